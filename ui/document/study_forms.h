#pragma once

#include "core/studies/study.h"

namespace quasiscope {

/// A choice that depends on the design, or that changes several keys at once.
struct Menu {
    struct Item {
        std::string label;
        /// Each is `table.key=value`.
        std::vector<std::string> assignments;
    };
    std::vector<Item> items;
    int chosen = 0;
};

/// How the window offers a key, where the plain row of its type is not enough. Any function may be null.
struct Control {
    /// One of the study's keys. Any other is only a name for a menu, which comes before them.
    const Key* key;
    /// The structure is null until a design has been valid.
    bool (*shown)(const Design&, const Structure*) = nullptr;
    Menu (*menu)(const Design&) = nullptr;
    /// A line under the row. It is made in the background.
    std::string (*hint)(const Model&) = nullptr;
    /// It stands last, with the basis.
    bool advanced = false;
};

/// What the window adds to a study. One that has none gets a plain row for each of its keys.
struct StudyForm {
    std::vector<Control> controls;
    /// The keys that it borrows, and that matter too little to be offered.
    Keys unoffered;
    /// The assignments that a design needs before the study can run, when it is chosen; may be null.
    std::vector<std::string> (*starters)(const Design&) = nullptr;
    /// It is run on each change even before it has been timed.
    bool isQuick = false;
    /// It gives a rough answer when it is hurried.
    bool heedsHurry = false;
};

const StudyForm& formOf(const Study& study);

/// Whether the design's study has a row for a key.
bool isOffered(const Key& key, const Design& design);

/// The assignments that show a field which oscillates: the one along z if the design has one polarisation.
std::vector<std::string> oscillatingViewOf(const Design& design);

} // namespace quasiscope
