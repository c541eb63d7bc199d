#pragma once

#include "core/design/view_settings.h"

#include <vtkColorTransferFunction.h>
#include <vtkSmartPointer.h>

namespace quasiscope {

/// Auto is the grey of ε, which starts from the page's own shade.
vtkSmartPointer<vtkColorTransferFunction> makeColourMap(ViewSettings::ColourMap map, double low, double high,
                                                        bool onDark = false);

} // namespace quasiscope
