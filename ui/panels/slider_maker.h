#pragma once

#include "ui/document/workbench.h"

class QLineEdit;

namespace quasiscope {

/// Whether a text is a finite number, and no formula.
bool isPlainNumber(const QString& text);

/// Defines a parameter, with a slider that reaches well to both sides of its value within the limits.
void defineSlider(Document& document, const std::string& name, const QString& number, const Limits& limits = {});

/// The same under a free name like `stem`, which `use` then puts in the number's place. It is one undo step.
void makeSlider(Document& document, const std::string& stem, const QString& number, const Limits& limits,
                const std::function<void(const std::string&)>& use);

/// Gives a box a button for that, while it holds a plain number. A narrow box shows it only while it has the focus.
void offerSlider(Workbench& workbench, QLineEdit* box, const std::string& stem, const Limits& limits, bool narrow);

/// Runs the present study over a parameter.
void sweepParameter(Workbench& workbench, const std::string& name);

/// Gives a box's own menu the same offer, and one to sweep its number or the parameter that it names.
void offerSweep(Workbench& workbench, QLineEdit* box, const std::string& stem, const Limits& limits);

} // namespace quasiscope
