#pragma once

#include "core/design/view_settings.h"

#include <vtkColorTransferFunction.h>
#include <vtkSmartPointer.h>

namespace quasiscope {

vtkSmartPointer<vtkColorTransferFunction> makeColourMap(ViewSettings::ColourMap map, double low, double high);

} // namespace quasiscope
