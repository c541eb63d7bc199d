#include "ui/document/control_names.h"

#include "core/studies/study_list.h"

#include <QRegularExpression>

namespace quasiscope {
namespace {

/// Empty for a key that has no control.
QString labelOfKey(const Keys& keys, const QString& name) {
    const auto key =
        std::ranges::find_if(keys, [&](const Key* each) { return name.compare(each->name, Qt::CaseInsensitive) == 0; });
    return key != keys.end() ? (*key)->label : "";
}

QString controlAt(const QString& path) {
    static const QRegularExpression inShape(R"(^structure\.shapes\[(\d+)\]\.(\w+))");
    if (const auto match = inShape.match(path); match.hasMatch()) {
        const QString label = labelOfKey(shapeKeys::all(), "shape." + match.captured(2));
        return QObject::tr("Shape %1").arg(match.captured(1).toInt() + 1) + (label.isEmpty() ? "" : ", " + label);
    }
    if (path.startsWith("parameters.")) {
        return path.section('.', 1);
    }
    const QString label = labelOfKey(allKeys(), path.section('[', 0, 0));
    return label.isEmpty() ? path : label;
}

} // namespace

QString withControlNames(QString text) {
    static const QRegularExpression keyName(R"(\b[a-z]+\.[A-Za-z]\w*)");
    for (const QRegularExpressionMatch& match : keyName.globalMatch(QString(text))) {
        if (const QString label = labelOfKey(allKeys(), match.captured()); !label.isEmpty()) {
            text.replace(text.indexOf(match.captured()), match.capturedLength(), "“" + label + "”");
        }
    }
    return text;
}

QString inWindowWords(const Failure& failure) {
    return (failure.key.isEmpty() ? "" : controlAt(failure.key) + ": ") + withControlNames(failure.message);
}

} // namespace quasiscope
