#pragma once

#include "ui/document/job_lane.h"

// The core names keys, as a file and the command line do. The window shows its controls' names instead.
namespace quasiscope {

/// The text with each key that has a control, such as basis.max_waves, replaced by that control's label.
QString withControlNames(QString text);

/// "Shape 2, Radius", for the path of an entry in the design.
QString controlAt(const QString& path);

/// "Shape 2, Radius: …", or the message alone if no control is at fault.
QString inWindowWords(const Failure& failure);

} // namespace quasiscope
