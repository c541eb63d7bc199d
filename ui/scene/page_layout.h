#pragma once

#include "ui/scene/scene.h"

#include <QRectF>
#include <QString>

namespace quasiscope {

/// Where the parts of a scene stand on a page, in logical pixels from the top left. Text is given the room that it
/// needs, and the pictures share the rest.
struct PageLayout {
    struct Caption {
        QString text;
        QRectF box;
    };

    std::vector<QRectF> viewports;
    std::vector<Caption> captions;
    /// Beside the pictures, or on a narrow page under them. Empty if there is none.
    QRectF legend;
    bool legendIsBelow = false;
    Caption warnings;
};

PageLayout layOutPage(const Scene& scene, const QSizeF& size);

/// The height at which a page of this width is filled.
double heightToFit(const Scene& scene, double width);

/// With one surface and nothing else in colour, a key says all that a colour bar would.
bool needsColourBar(const Scene& scene);

} // namespace quasiscope
