// The rows of a Form that follow from a key's declaration.

#include "core/design/design_text.h"
#include "core/model/formulas/formula_text.h"
#include "core/studies/basis_keys.h"
#include "core/studies/stack/transmission.h"
#include "ui/panels/bounds_table.h"
#include "ui/panels/form.h"
#include "ui/panels/number_slider.h"
#include "ui/panels/slider_maker.h"

#include <QRegularExpression>

namespace quasiscope {
namespace {

/// A spin box suits a count that people step through.
constexpr double mostForSpinner = 1e5;

/// Entries with commas between, any of which may be a vector in brackets.
Value listIn(const QString& text) {
    // Plain words or numbers need no commas.
    static const QRegularExpression plain(R"(^[\w. ]+$)", QRegularExpression::UseUnicodePropertiesOption);
    Value list = Value::listOf(splitEntries(
        plain.match(text).hasMatch() && !hasUnits(text.toStdString()) ? text.simplified().replace(' ', ',') : text));
    for (Value& entry : list.items) {
        if (entry.text.starts_with('[') && entry.text.ends_with(']')) {
            entry = Value::listOf(splitEntries(QString::fromStdString(entry.text.substr(1, entry.text.size() - 2))));
        }
    }
    return list;
}

/// Whether the first entry of a vector is a name such as K, and no parameter.
bool namesPoint(const std::string& typed, const Design& design) {
    static const QRegularExpression name("^([A-DF-ZΓ]|gamma)$", QRegularExpression::CaseInsensitiveOption);
    return name.match(QString::fromStdString(typed)).hasMatch() &&
           std::ranges::none_of(design.parameters, [&](const Parameter& parameter) {
               return lowerCase(parameter.name) == lowerCase(typed);
           });
}

/// What to call the parameter that a key's number becomes.
std::string stemOf(const Key& key) {
    return key.shortName() == "epsilon" ? "eps" : key.shortName();
}

/// A range whose end or count is left empty gets a usable one.
Value rangeIn(const TypedVector& typed) {
    const auto orElse = [](const std::string& text, const char* usual) { return text == "0" ? usual : text; };
    return typed[0].empty() ? Value() : Value{orElse(typed[2], "101"), {{typed[0]}, {orElse(typed[1], "0.5")}}};
}

} // namespace

Form::Row Form::rowOf(const Key& key) {
    return {*key.unit != 0 ? QString("%1 (%2)").arg(key.label, key.unit) : key.label, key.name, key.help};
}

void Form::write(const Key& key, const Value& value) {
    document_.set(key.name, tomlOf(key, value));
}

void Form::addKey(const Key& key, const std::function<void(const Value&)>& commit) {
    using enum Key::Type;
    const Getter<bool> outer = condition_;
    const Getter<bool> holds = [this, &key, outer](const Design& design) {
        return entriesIn(design).ruledOutBy(key) == nullptr && (!outer || outer(design));
    };
    const auto get = [this, &key](const Design& design) { return entriesIn(design).value(key); };
    const auto getText = [get](const Design& design) { return get(design).text; };
    // A default is not shown as if it had been typed.
    const auto getTyped = [this, &key](const Design& design) {
        return entriesIn(design).has(key) ? entriesIn(design).typed(key) : "";
    };
    const auto put = [this, &key, commit](const Value& value) { commit ? commit(value) : write(key, value); };
    const auto putText = [put](const std::string& typed) { put({typed}); };
    const auto addListRow = [&](const Row& row) {
        addTyped(
            row,
            [get](const Design& design) {
                const std::string list = get(design).spelt();
                return list.empty() ? list : list.substr(1, list.size() - 2);
            },
            key.whenAbsent, [put](const std::string& typed) { put(listIn(QString::fromStdString(typed))); });
    };
    const Row row = rowOf(key);

    condition_ = holds;
    if (!key.options.empty()) {
        addOptions(key, putText);
    } else if (key.type == Flag) {
        addFlag(
            row, [this, &key](const Design& design) { return entriesIn(design).flag(key); }, putText);
    } else if (key.type == Vector || key.type == Formulas) {
        const auto boxes = addVector(
            row,
            [get](const Design& design) {
                return get(design).items.empty() ? TypedVector{get(design).text} : get(design).vector();
            },
            key.type == Vector ? Qt::Horizontal : Qt::Vertical,
            [this, &key, put](const TypedVector& typed) {
                put(typed[0].empty()                                             ? Value()
                    : key.mayBeNamed && namesPoint(typed[0], document_.design()) ? Value{typed[0]}
                                                                                 : Value::listOf(typed));
            });
        for (int entry = 0; entry < 3; ++entry) {
            offerSlider(
                workbench_, boxes[entry], stemOf(key) + '_' + "xyz" [entry], {}, key.type == Vector);
        }
    } else if (key.type == Values) {
        const auto isList = [get](const Design& design) { return !get(design).empty() && !get(design).isRange(); };
        condition_ = [=](const Design& design) { return holds(design) && isList(design); };
        addListRow({row.label, row.key, row.help + tr(" Empty this to give a range instead.")});
        condition_ = [=](const Design& design) { return holds(design) && !isList(design); };
        addVector(
            {row.label, row.key, row.help + tr(" From, to, and how many.")},
            [get](const Design& design) {
                const Value range = get(design);
                return range.isRange() ? TypedVector{range.items[0].text, range.items[1].text, range.text}
                                       : TypedVector();
            },
            Qt::Horizontal, [put](const TypedVector& typed) { put(rangeIn(typed)); },
            {tr("from"), tr("to"), tr("count")});
    } else if (key.type == Bounds) {
        auto* table = new BoundsTable(workbench_, key, put);
        addRow({{}, row.key, row.help}, table, [table](const Design&) { table->refresh(); });
    } else if (key.length.most > 1) {
        addListRow(row);
    } else if (key.slider.step > 0) {
        if (const NumberSlider* slider = addSlider(row, key.slider, getText, putText); key.type == Number) {
            offerSweep(workbench_, slider->findChild<QLineEdit*>(), stemOf(key), key.limits);
        }
    } else if (key.type == Integer && *key.fallback != 0 && key.limits.high <= mostForSpinner) {
        addInteger(
            row, key.limits, [this, &key](const Design& design) { return entriesIn(design).integer(key); }, putText);
    } else if (QLineEdit* box = addTyped(row, getTyped, *key.fallback != 0 ? key.fallback : key.whenAbsent, putText);
               key.type == Number || key.type == Formula) {
        offerSlider(workbench_, box, stemOf(key), key.limits, false);
    } else if (&key == &basisKeys::maxWaves) {
        connect(&document_, &Document::changed, box, [this, box, &key] {
            box->setPlaceholderText(document_.design().isStack() ? QString::number(Effort().mostWaves) : key.fallback);
        });
    }
    condition_ = outer;
}

void Form::addKeys(const Keys& keys) {
    for (const Key* key : keys) {
        addKey(*key);
    }
}

void Form::addOptions(const Key& key, const Commit& commit) {
    // Without a fallback, the key's absence is a choice too.
    const int first = *key.fallback == 0 ? 1 : 0;
    QStringList labels;
    if (const QString absent = key.whenAbsent; first > 0) {
        labels << absent.left(1).toUpper() + absent.mid(1);
    }
    for (const Key::Option& option : key.options) {
        labels << option.label;
    }
    addChoice(
        rowOf(key), [labels](const Design&) { return labels; },
        [this, &key, first](const Design& design) { return entriesIn(design).option(key) + first; },
        [&key, first, commit](int position) { commit(position < first ? "" : key.nameOf(position - first)); });
}

} // namespace quasiscope
