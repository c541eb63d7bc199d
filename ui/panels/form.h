#pragma once

#include "ui/document/workbench.h"

#include <QWidget>

class QGridLayout;
class QLabel;
class QLineEdit;
class QToolButton;

namespace quasiscope {

class NumberSlider;

/// Rows of controls, each bound to a key of the design. They follow the document, write to it, and show the reason
/// under an entry that is at fault. A control's object name is its key.
class Form : public QWidget {
    Q_OBJECT

public:
    template <class Value> using Getter = std::function<Value(const Design&)>;

    using Commit = std::function<void(const std::string&)>;

    /// What a row is called, what it edits, and the physics behind it.
    struct Row {
        QString label;
        std::string key;
        QString help;
    };

    using SliderRange = Key::Slider;

    explicit Form(Workbench& workbench, QWidget* parent = nullptr);

    static Row rowOf(const Key& key);
    /// The control that suits the key's type, shown while the key applies. `commit` replaces the plain write to it.
    void addKey(const Key& key, const std::function<void(const Value&)>& commit = {});

    void addKeys(const Keys& keys);

    NumberSlider* addSlider(const Row& row, SliderRange range, const Getter<std::string>& get, const Commit& commit);
    void addChoice(const Row& row, const Getter<QStringList>& labels, const Getter<int>& get,
                   const std::function<void(int)>& commit);
    /// Any other control. With an empty label it takes the whole width.
    void addRow(const Row& row, QWidget* control, const std::function<void(const Design&)>& refresh = {});
    QLabel* addHeading(const QString& text);
    /// The rows added from now on are folded away under a heading. They open when a design comes to need them, or one
    /// of them is at fault.
    void addFold(const QString& name, const QString& text, const Getter<bool>& needed);
    /// Wrapped text, hidden while it is empty.
    QLabel* addNote(const std::function<QString()>& text);

    /// The rows added from now on show only while the condition holds; an empty one always does.
    void showWhen(Getter<bool> condition) { condition_ = std::move(condition); }

    /// `placeholder` explains an empty box.
    QLineEdit* addTyped(const Row& row, const Getter<std::string>& get, const QString& placeholder,
                        const Commit& commit);
    /// Three entries side by side, or under each other if they are long formulas.
    std::array<QLineEdit*, 3> addVector(const Row& row, const Getter<TypedVector>& get, Qt::Orientation orientation,
                                        const std::function<void(const TypedVector&)>& commit,
                                        const QStringList& placeholders = {"x", "y", "z"});

    void refresh();

    /// Brings an entry into view that could not be put into the design, and says what is wrong; nothing if there is
    /// none.
    std::optional<Failure> showRejectedEntry();

protected:
    /// Where the keys' values are read and written: the design itself, unless the form edits a part of it.
    [[nodiscard]] virtual const Entries& entriesIn(const Design& design) const { return design; }
    virtual void write(const Key& key, const Value& value);
    /// The name of the control for the path of an entry at fault.
    [[nodiscard]] virtual QString controlFor(const QString& path) const { return path; }

    /// Shows and hides rows. Those that stay keep what is typed in them, unless `afresh`.
    void showRows(bool afresh);
    /// The value of a number or formula in the design; NaN if it has none.
    [[nodiscard]] double valueOf(const std::string& typed, Measure measure = Measure::Plain) const;
    /// Whether an ε is that of a dielectric which holes suit better than rods.
    [[nodiscard]] bool isDense(const std::string& permittivity, double least) const;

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
        /// The heading that it folds under; may be null.
        QToolButton* fold;
    };
    struct Note {
        QLabel* label;
        std::function<QString()> text;
        Getter<bool> condition;
        QToolButton* fold;
    };

    void addOptions(const Key& key, const Commit& commit);
    void addInteger(const Row& row, const Limits& limits, const Getter<int>& get, const Commit& commit);
    void addFlag(const Row& row, const Getter<bool>& get, const Commit& commit);
    [[nodiscard]] bool applies(const Getter<bool>& condition) const {
        return !condition || condition(document_.design());
    }
    void showFailure();
    void mark(const Binding& binding, const std::optional<Failure>& failure);
    /// Returns the number of a new last row.
    int appendRow();

    /// Not a QFormLayout, which in Qt 6.4 writes out of bounds when rows with wrapped text are hidden.
    QGridLayout* layout_;
    std::vector<Binding> bindings_;
    std::vector<Note> notes_;
    QToolButton* fold_ = nullptr;
    Getter<bool> condition_;
    /// An entry that could not even be put into the design.
    std::optional<Failure> rejection_;
};

/// Splits at commas that no bracket encloses.
std::vector<std::string> splitEntries(const QString& text);

/// Whether the design has got one.
bool askForLatticeConstant(Document& document, QWidget* parent);

/// Plain wrapped text that can be selected.
QLabel* makeTextLabel();

/// These read on light and dark palettes alike.
QColor errorColour(const QPalette& palette);
QColor warningColour(const QPalette& palette);

} // namespace quasiscope
