#pragma once

#include "core/studies/study.h"

namespace quasiscope {

/// In the order that menus and help list them. A study may borrow keys from those before it.
const std::vector<const Study*>& allStudies();

/// Null for a name that no study has.
const Study* findStudy(const std::string& name);
const Study& studyOf(const Design& design);
/// A sample has no k. So the modes of a design with one, and without a k, are its resonances.
const Study& studyMeantBy(const Study& asked, const Design& design);
const Study& studyOf(const Outcome& outcome);
/// The study whose field is drawn with a design's own study.
const Study& fieldStudyOf(const Design& design);

/// Whether the design would give another result than this.
bool isStaleFor(const Outcome& outcome, const Design& design);

/// The text of an outcome's proposal, with the changes of view and title that `present` has had since the study began.
std::string proposalFor(const Outcome& outcome, const Design& present);

/// The key that chooses among the studies.
const Key& studyKey();
/// Every key of a design file, but for those of a shape.
const Keys& allKeys();

/// Reads a design's text, checking its keys and the kinds of its values. Formulas are checked by Model.
/// Throws InputError.
Design parseDesign(const std::string& text);

} // namespace quasiscope
