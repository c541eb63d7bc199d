#pragma once

#include "core/design/choice_names.h"
#include "ui/document/workbench.h"

#include <QWidget>

class QComboBox;
class QGridLayout;
class QLabel;
class QLineEdit;

namespace quasiscope {

class NumberSlider;

/// Rows of controls, each bound to a key of the design. They follow the document, write to it, and show the reason
/// under an entry that is at fault. A control's object name is its key. Where a row takes a `commit`, that replaces the
/// plain write to the key.
class Form : public QWidget {
    Q_OBJECT

public:
    template <class Value> using Getter = std::function<Value(const Design&)>;

    /// What a row is called, what it edits, and the physics behind it.
    struct Row {
        QString label;
        std::string key;
        QString help;
    };

    struct SliderRange {
        double low;
        double high;
        double step;
    };

    explicit Form(Workbench& workbench, QWidget* parent = nullptr);

    /// A number or formula. Leaving it empty removes the key, which `placeholder` then explains.
    QLineEdit* addTyped(const Row& row, const Getter<std::string>& get, const QString& placeholder = {},
                        const std::function<void(const std::string&)>& commit = {});
    /// Entries parted by commas, saved as a list; a single one is saved bare if `allowBare`.
    QLineEdit* addList(const Row& row, const Getter<std::vector<std::string>>& get, const QString& placeholder,
                       bool allowBare);
    /// Three entries side by side, or under each other if they are long formulas.
    void addVector(const Row& row, const Getter<TypedVector>& get, Qt::Orientation orientation = Qt::Horizontal,
                   const std::function<void(const TypedVector&)>& commit = {},
                   const QStringList& placeholders = {"x", "y", "z"});
    void addInteger(const Row& row, int low, int high, const Getter<int>& get);
    QWidget* addFlag(const Row& row, const Getter<bool>& get);
    NumberSlider* addSlider(const Row& row, SliderRange range, const Getter<std::string>& get,
                            const std::function<void(const std::string&)>& commit = {});
    /// An empty name stands for the key's absence.
    QComboBox* addChoice(const Row& row, const QStringList& labels, const Names& names, const Getter<int>& get,
                         const std::function<void(int)>& commit = {});

    template <class Get> QComboBox* addEnum(const Row& row, const QStringList& labels, Get get) {
        return addChoice(row, labels, namesOf(decltype(get(Design())){}),
                         [get](const Design& design) { return static_cast<int>(get(design)); });
    }

    /// Any other control. With an empty label it takes the whole width.
    void addRow(const Row& row, QWidget* control, const std::function<void(const Design&)>& refresh = {});
    void addHeading(const QString& text);
    /// Wrapped text, hidden while it is empty.
    QLabel* addNote(const std::function<QString()>& text);

    /// The rows added from now on show only while the condition holds; an empty one always does.
    void showWhen(Getter<bool> condition) { condition_ = std::move(condition); }

    void refresh();

protected:
    /// The value of a number or formula in the design; NaN if it has none.
    [[nodiscard]] double valueOf(const std::string& typed) const;

    Workbench& workbench_;
    Document& document_;

private:
    struct Binding {
        QString key;
        QLabel* label;
        QWidget* control;
        QLabel* complaint;
        std::function<void(const Design&)> refresh;
        Getter<bool> condition;
    };

    void showFailure(const std::optional<Failure>& failure);
    /// Returns the number of a new last row.
    int appendRow();

    /// Not a QFormLayout, which in Qt 6.4 writes out of bounds when rows with wrapped text are hidden.
    QGridLayout* layout_;
    std::vector<Binding> bindings_;
    std::vector<std::tuple<QLabel*, std::function<QString()>, Getter<bool>>> notes_;
    Getter<bool> condition_;
    /// An entry that could not even be put into the design.
    std::optional<Failure> rejection_;
};

/// Splits at commas that no bracket encloses.
std::vector<std::string> splitEntries(const QString& text);

/// Plain wrapped text that can be selected.
QLabel* makeTextLabel();

/// Reads as a warning on light and dark palettes alike.
QColor warningColour(const QPalette& palette);

} // namespace quasiscope
