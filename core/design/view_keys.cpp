#include "core/design/view_keys.h"

namespace quasiscope {
namespace {

Keys bindView(const Entries& entries, ViewSettings& view) {
    Binder bind(entries);
    bind(viewKeys::low, view.low);
    bind(viewKeys::high, view.high);
    bind(viewKeys::points, view.points);
    bind(viewKeys::layout, view.layout);
    bind(viewKeys::mode, view.mode);
    bind(viewKeys::field, view.field);
    bind(viewKeys::epsilonOnly, view.epsilonOnly);
    bind(viewKeys::quantity, view.quantity);
    bind(viewKeys::part, view.part);
    bind(viewKeys::phaseDegrees, view.phaseDegrees);
    bind(viewKeys::colourMap, view.colourMap);
    bind(viewKeys::range, view.range);
    bind(viewKeys::isosurface, view.isosurface);
    bind(viewKeys::level, view.level);
    bind(viewKeys::levels, view.levels);
    bind(viewKeys::opacity, view.opacity);
    for (std::size_t axis = 0; axis < 3; ++axis) {
        bind(viewKeys::slices[axis], view.slices[axis]);
        bind(viewKeys::sliceAt[axis], view.sliceAt[axis]);
    }
    bind(viewKeys::height, view.height);
    bind(viewKeys::volume, view.volume);
    bind(viewKeys::arrows, view.arrows);
    bind(viewKeys::epsilon, view.epsilon);
    bind(viewKeys::epsilonLevel, view.epsilonLevel);
    bind(viewKeys::epsilonOpacity, view.epsilonOpacity);
    bind(viewKeys::cutaway, view.cutaway);
    bind(viewKeys::lattices, view.lattices);
    bind(viewKeys::axes, view.axes);
    bind(viewKeys::legend, view.legend);
    bind(viewKeys::caption, view.caption);
    bind(viewKeys::lengths, view.lengths);
    bind(viewKeys::parallel, view.parallel);
    bind(viewKeys::camera, view.camera);
    return bind.keys;
}

} // namespace

const Keys& viewKeys::all() {
    static const Keys keys = keysBoundBy(bindView);
    return keys;
}

ViewSettings viewSettingsOf(const Entries& entries) {
    ViewSettings view;
    bindView(entries, view);
    return view;
}

} // namespace quasiscope
