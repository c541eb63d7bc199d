#include "ui/document/control_names.h"

#include "core/studies/study_list.h"

#include "core/model/layer_keys.h"
#include <QRegularExpression>

namespace quasiscope {
namespace {

/// Empty for a key that has no control.
QString labelOfKey(const Keys& keys, const QString& name) {
    const auto key =
        std::ranges::find_if(keys, [&](const Key* each) { return name.compare(each->name, Qt::CaseInsensitive) == 0; });
    return key != keys.end() ? (*key)->label : "";
}

/// By its whole name, or by its own part of that; null if no key with a control has the name.
const Key* keyNamed(const QString& name) {
    static const Keys keys = allKeys() + shapeKeys::all();
    const auto key = std::ranges::find_if(keys, [&](const Key* each) {
        return *each->label != 0 &&
               (name.compare(each->name, Qt::CaseInsensitive) == 0 || name.toStdString() == each->shortName());
    });
    return key != keys.end() ? *key : nullptr;
}

QString inQuotes(const QString& label) {
    return "“" + label + "”";
}

/// For a key's name, perhaps with one of its options; empty if the window has no words of its own for it.
QString wordsFor(const QString& name, const QString& option) {
    const Key* key = keyNamed(name);
    if (key == nullptr || option.isEmpty()) {
        return key != nullptr ? inQuotes(key->label) : "";
    }
    const auto chosen =
        std::ranges::find(key->options, option, [](const Key::Option& each) { return QString(each.name); });
    return chosen != key->options.end() ? QObject::tr("%1 set to %2").arg(inQuotes(key->label), inQuotes(chosen->label))
                                        : "";
}

} // namespace

QString controlAt(const QString& path) {
    static const QRegularExpression inLayer(R"(^structure\.layers\[(\d+)\]\.(.*))");
    if (const auto match = inLayer.match(path); match.hasMatch()) {
        const QString label = labelOfKey(layerKeys::all(), "layer." + match.captured(2).section('[', 0, 0));
        return QObject::tr("Layer %1, %2")
            .arg(match.captured(1).toInt() + 1)
            .arg(label.isEmpty() ? controlAt("structure." + match.captured(2)) : label);
    }
    static const QRegularExpression inShape(R"(^structure\.shapes\[(\d+)\]\.(\w+))");
    if (const auto match = inShape.match(path); match.hasMatch()) {
        const QString label = labelOfKey(shapeKeys::all(), "shape." + match.captured(2));
        return QObject::tr("Shape %1").arg(match.captured(1).toInt() + 1) + (label.isEmpty() ? "" : ", " + label);
    }
    if (path.startsWith("materials.")) {
        return QObject::tr("Material %1").arg(path.section('.', 1, 1));
    }
    if (path.startsWith("parameters.")) {
        return path.section('.', 1);
    }
    const QString label = labelOfKey(allKeys(), path.section('[', 0, 0));
    return label.isEmpty() ? path : label;
}

QString withControlNames(QString text) {
    // A plain word is taken for a key only before an option. What the user typed stands in single quotes.
    static const QRegularExpression keyName(
        R"re((?<!['\w])([a-z_]+\.[A-Za-z]\w*|[a-z]+(?:_[a-zA-Z]+)+|[a-z]+(?= = "))(?: = "(\w+)")?)re");
    qsizetype growth = 0;
    for (const QRegularExpressionMatch& match : keyName.globalMatch(QString(text))) {
        if (const QString words = wordsFor(match.captured(1), match.captured(2)); !words.isEmpty()) {
            text.replace(match.capturedStart() + growth, match.capturedLength(), words);
            growth += words.size() - match.capturedLength();
        }
    }
    return text.replace("under [parameters]", QObject::tr("as a parameter"));
}

QString inWindowWords(const Failure& failure) {
    return (failure.key.isEmpty() ? "" : controlAt(failure.key) + ": ") + withControlNames(failure.message);
}

} // namespace quasiscope
