#pragma once

namespace quasiscope {

/// Which of a stack's modes are looked for.
struct ModeChoice {
    /// Of E along the layers under z → −z: 1, −1, or 0 for both.
    int parity = 0;
    /// For layers that are uniform along y, with k along x: whether s, which has E along y, and p are wanted.
    bool hasS = true;
    bool hasP = true;
    /// Of unlike lattices with a common cell: all its modes, and not only those that lie mostly at k.
    bool isOfTrueCell = false;
};

} // namespace quasiscope
