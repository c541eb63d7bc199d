#pragma once

namespace quasiscope {

// Qt and VTK abort when there is no display, so these run before either starts.

/// Chooses Qt's platform. Returns false if that needs a display and none answers.
bool choosePlatform(bool needsDisplay);

/// Starts this program again on a virtual display. Returns only if that cannot be done.
void restartOnVirtualDisplay(char** argv);

} // namespace quasiscope
