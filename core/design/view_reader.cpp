#include "core/design/view_reader.h"

namespace quasiscope {

ViewSettings readView(const TableReader& top) {
    const TableReader table = top.child(
        "view", {"low",     "high",      "points",     "layout",   "mode",          "field",           "quantity",
                 "part",    "phase_deg", "colour_map", "range",    "isosurface",    "level",           "levels",
                 "opacity", "slice_x",   "slice_y",    "slice_z",  "slice_x_at",    "slice_y_at",      "slice_z_at",
                 "height",  "volume",    "arrows",     "epsilon",  "epsilon_level", "epsilon_opacity", "lattices",
                 "axes",    "legend",    "lengths",    "parallel", "camera"});
    ViewSettings view;
    table.vector("low", view.low);
    table.vector("high", view.high);
    table.integer("points", 2, 320, view.points);
    table.choice("layout", view.layout);

    table.integer("mode", 1, maxModeCount, view.mode);
    table.choice("field", view.field);
    table.choice("quantity", view.quantity);
    table.choice("part", view.part);
    table.real("phase_deg", -360, 360, view.phaseDegrees);
    table.choice("colour_map", view.colourMap);
    table.real("range", 0, 1e30, view.range);

    table.flag("isosurface", view.isosurface);
    table.real("level", 0, 1, view.level);
    table.integer("levels", 1, 8, view.levels);
    table.real("opacity", 0, 1, view.opacity);
    for (int axis = 0; axis < 3; ++axis) {
        const std::string name = std::string("slice_") + "xyz"[axis];
        table.flag(name, view.slices[axis]);
        table.real(name + "_at", 0, 1, view.sliceAt[axis]);
    }
    table.flag("height", view.height);
    table.flag("volume", view.volume);
    table.choice("arrows", view.arrows);

    table.flag("epsilon", view.epsilon);
    table.real("epsilon_level", 0, 1, view.epsilonLevel);
    table.real("epsilon_opacity", 0, 1, view.epsilonOpacity);
    table.flag("lattices", view.lattices);

    table.flag("axes", view.axes);
    table.flag("legend", view.legend);
    table.choice("lengths", view.lengths);
    table.flag("parallel", view.parallel);
    if (const toml::node* node = table.find("camera")) {
        for (const toml::node& entry : readList("view.camera", *node, 10, 10, "[60, -40, 30, 0, 0, 0, 0, 0, 1, 17]")) {
            view.camera.push_back(evaluateConstant("view.camera", readTyped("view.camera", entry), {}));
        }
    }
    return view;
}

} // namespace quasiscope
