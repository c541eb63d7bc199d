#include "ui/document/design_difference.h"

#include "core/model/layer_keys.h"
#include <QObject>
#include <QStringList>

namespace quasiscope {
namespace {

constexpr int mostDifferences = 3;
constexpr int longestValue = 24;

QString shortened(const Value& value) {
    QStringList entries;
    std::ranges::transform(value.items, std::back_inserter(entries), shortened);
    bool isNumber = false;
    const double number = QString::fromStdString(value.text).toDouble(&isNumber);
    return !entries.empty() ? '(' + entries.join(", ") + ')'
           : isNumber       ? QString::number(number, 'g', 5)
                            : QString::fromStdString(value.text);
}

/// Empty for a value that is too long for a caption.
QString settingInWords(const QString& name, const Value& value) {
    const QString text = shortened(value);
    return text.isEmpty()               ? QObject::tr("no %1").arg(name)
           : text.size() > longestValue ? QString()
                                        : name + " = " + text;
}

/// A symbol, such as N, keeps its case.
QString nameInSentence(const QString& label) {
    return label.size() > 1 ? label.left(1).toLower() + label.mid(1) : label;
}

/// Tells one shape or layer from the others, as in ε₂.
QString subscriptOf(std::size_t number) {
    QString digits = QString::number(number);
    std::ranges::for_each(digits, [](QChar& digit) { digit = QChar(u'₀' + digit.digitValue()); });
    return digits;
}

void compareKeys(const Entries& pinned, const Entries& present, const Keys& keys, const QString& owner,
                 QStringList& differences) {
    for (const Key* key : keys) {
        const Value value = pinned.value(*key);
        if (value == present.value(*key) || pinned.ruledOutBy(*key) != nullptr) {
            continue;
        }
        if (key != &structureKeys::eulerDegrees) {
            differences << settingInWords((key == &shapeKeys::epsilon || key == &layerKeys::epsilon ? "ε"
                                           : *key->label != 0 ? nameInSentence(key->label)
                                                              : QString::fromStdString(key->shortName())) +
                                              owner,
                                          value);
            continue;
        }
        for (int angle = 0; angle < 3; ++angle) {
            if (value.vector()[angle] != present.vector(*key)[angle]) {
                differences << settingInWords(QString("αβγ")[angle], value.items[angle]);
            }
        }
    }
}

QString differencesInWords(const Design& pinned, const Design& present, const Study* study) {
    QStringList differences;
    // A number that has only been given a name, or lost it, is no difference.
    const auto spelt = [](const Design& design, Entries entries) {
        for (const auto& [key, value] : std::map(entries.all())) {
            const auto named = std::ranges::find(design.parameters, value.text, &Parameter::name);
            entries.set(*key, named != design.parameters.end() ? Value{named->value} : value);
        }
        return entries;
    };
    for (const Parameter& parameter : pinned.parameters) {
        const auto other = std::ranges::find(present.parameters, parameter.name, &Parameter::name);
        if (other != present.parameters.end() && other->value != parameter.value) {
            differences << settingInWords(QString::fromStdString(parameter.name), {parameter.value});
        }
    }
    const auto compare = [&](const Entries& one, const Entries& other, const Keys& keys, const QString& owner) {
        Keys unlike;
        std::ranges::copy_if(keys, std::back_inserter(unlike), [&](const Key* key) {
            return key != &structureKeys::shapes && one.value(*key) != other.value(*key);
        });
        compareKeys(spelt(pinned, one), spelt(present, other), unlike, owner, differences);
    };
    compare(pinned, present, structureKeys::all(), {});
    const std::size_t shapes = pinned.shapes.size();
    if (shapes != present.shapes.size()) {
        differences << QObject::tr(shapes == 1 ? "%1 shape" : "%1 shapes").arg(shapes);
    }
    for (std::size_t shape = 0; shape < shapes && shapes == present.shapes.size(); ++shape) {
        compare(pinned.shapes[shape], present.shapes[shape], shapeKeys::all(),
                shapes > 1 ? subscriptOf(shape + 1) : "");
    }
    const std::vector<LayerSpec>& layers = pinned.structure.layers;
    for (std::size_t layer = 0; layer < layers.size() && layers.size() == present.structure.layers.size(); ++layer) {
        const LayerSpec& other = present.structure.layers[layer];
        const QString owner = layers.size() > 1 ? subscriptOf(layer + 1) : "";
        compare(layers[layer].entries, other.entries, layerKeys::all() + groupKeys::all(), owner);
        for (std::size_t shape = 0; shape < std::min(layers[layer].shapes.size(), other.shapes.size()); ++shape) {
            compare(layers[layer].shapes[shape], other.shapes[shape], shapeKeys::all(), owner);
        }
    }
    if (study != nullptr) {
        const auto unpicked = [&](const Design& design) {
            return study->withoutPicks != nullptr ? study->withoutPicks(design) : design;
        };
        compare(unpicked(pinned), unpicked(present), study->reads(pinned), {});
    }
    // A slider is named after the box that it was made from.
    for (qsizetype later = differences.size() - 1; later > 0; --later) {
        if (differences.first(later).contains(differences[later], Qt::CaseInsensitive)) {
            differences.removeAt(later);
        }
    }
    // A part of them would mislead.
    return differences.size() > mostDifferences || differences.contains(QString()) ? QString() : differences.join(", ");
}

} // namespace

QString labelOfPinned(const Design& pinned, const Design& present, const Study* study) {
    const QString differences = differencesInWords(pinned, present, study);
    return differences.isEmpty() ? QObject::tr("Pinned") : QObject::tr("Pinned (%1)").arg(differences);
}

std::pair<std::string, std::string> prefixesOfPair(const Design& pinned, const Design& present, const Study* study) {
    const std::string own =
        differencesInWords(present, pinned, study).toStdString(); // NOLINT(readability-suspicious-call-argument)
    return {"(a) " + labelOfPinned(pinned, present, study).toStdString() + ": ",
            "(b) " + own + (own.empty() ? "" : ": ")};
}

} // namespace quasiscope
