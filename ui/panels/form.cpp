#include "ui/panels/form.h"

#include "core/design/design_text.h"
#include "core/model/formulas/formula_text.h"
#include "core/model/materials/material_library.h"
#include "ui/charts/warning_colour.h"
#include "ui/document/control_names.h"
#include "ui/panels/number_slider.h"
#include "ui/panels/slider_maker.h"

#include <QCheckBox>
#include <QComboBox>
#include <QGridLayout>
#include <QInputDialog>
#include <QLabel>
#include <QLineEdit>
#include <QRegularExpression>
#include <QScrollArea>
#include <QSpinBox>
#include <QStyleOptionToolButton>
#include <QStylePainter>
#include <QTimer>
#include <QToolButton>

namespace quasiscope {
namespace {

/// Whether an error under `key` concerns the control named `name`: the same key, or an entry within it.
bool concerns(const QString& key, const QString& name) {
    return !name.isEmpty() &&
           (key.compare(name, Qt::CaseInsensitive) == 0 || key.startsWith(name + '[', Qt::CaseInsensitive));
}

/// Once the layout has made room for it.
void scrollIntoView(QWidget* widget) {
    QTimer::singleShot(50, widget, [widget] {
        for (QWidget* outer = widget; outer != nullptr; outer = outer->parentWidget()) {
            if (auto* area = qobject_cast<QScrollArea*>(outer)) {
                area->ensureWidgetVisible(widget, 0, 4);
            }
        }
    });
}

/// A heading with an arrow, and no frame.
class FoldButton : public QToolButton {
protected:
    void paintEvent(QPaintEvent*) override {
        QStyleOptionToolButton option;
        initStyleOption(&option);
        option.state &= ~(QStyle::State_On | QStyle::State_Sunken);
        option.font.setUnderline(hasFocus());
        QStylePainter(this).drawControl(QStyle::CE_ToolButtonLabel, option);
    }
};

void embolden(QWidget* widget) {
    QFont font = widget->font();
    font.setBold(true);
    widget->setFont(font);
}

bool isOpen(const QToolButton* fold) {
    return fold == nullptr || fold->isChecked();
}

QList<QLineEdit*> boxesIn(QWidget* control) {
    auto* box = qobject_cast<QLineEdit*>(control);
    return box != nullptr ? QList{box} : control->findChildren<QLineEdit*>();
}

/// A link, if the message asks for the lattice constant.
QString offerOfSize(const QString& message) {
    return message.contains(QString("Set ") + designKeys::latticeConstant.name)
               ? Form::tr(" <a href='%1'>Set it now</a>").arg(designKeys::latticeConstant.name)
               : QString();
}

/// Rich text, which for an unknown name ends in a link that holds the name.
QString complaintAbout(const QString& message) {
    static const QRegularExpression unknown(R"(The name '(\w+)' is unknown)");
    const QString name = unknown.match(message).captured(1);
    return withControlNames(message).toHtmlEscaped() + offerOfSize(message) +
           (name.isEmpty() ? "" : Form::tr(" <a href='%1'>Make %1 a slider</a>").arg(name));
}

QLineEdit* makeBox(const QString& name) {
    auto* box = new QLineEdit;
    box->setObjectName(name);
    box->setAccessibleName(name);
    box->setMinimumWidth(36);
    box->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    // A name that replaces a number starts with that value, if it becomes a slider.
    QObject::connect(box, &QLineEdit::textChanged, box, [box](const QString& text) {
        if (!box->isModified() && isPlainNumber(text)) {
            box->setProperty("lastNumber", text);
        }
    });
    return box;
}

} // namespace

Form::Form(Workbench& workbench, QWidget* parent)
    : QWidget(parent), workbench_(workbench), document_(workbench.document()), layout_(new QGridLayout(this)) {
    // So that forms within forms line up.
    layout_->setColumnMinimumWidth(0, fontMetrics().horizontalAdvance(tr("Soft edge")) + 2);
    layout_->setColumnStretch(1, 1);
    layout_->setContentsMargins(6, 4, 6, 4);
    layout_->setVerticalSpacing(3);
    connect(&document_, &Document::changed, this, &Form::refresh);
    connect(&document_, &Document::rejected, this, [this](const Failure& failure) {
        rejection_ = failure;
        showFailure();
    });
    connect(&document_, &Document::confirmed, this, [this] {
        if (rejection_) {
            refresh();
        }
    });
    // Which rows apply can depend on the structure and on the results too.
    connect(&workbench, &Workbench::stateChanged, this, [this] { showRows(false); });
}

void Form::addRow(const Row& row, QWidget* control, const std::function<void(const Design&)>& refresh) {
    const QString key = QString::fromStdString(row.key);
    const QString help = row.help.isEmpty() ? QString() : "<p>" + row.help.toHtmlEscaped() + "</p>";
    control->setToolTip(help);
    const int place = appendRow();
    QLabel* label = nullptr;
    if (row.label.isEmpty()) {
        layout_->addWidget(control, place, 0, 1, 2);
    } else {
        label = new QLabel(row.label);
        label->setTextFormat(Qt::PlainText);
        label->setToolTip(help);
        label->setBuddy(control);
        layout_->addWidget(label, place, 0);
        layout_->addWidget(control, place, 1);
    }
    QLabel* complaint = makeTextLabel();
    complaint->setObjectName(key + ".complaint");
    complaint->setTextFormat(Qt::RichText);
    complaint->setTextInteractionFlags(Qt::TextBrowserInteraction);
    complaint->setFocusPolicy(Qt::NoFocus);
    connect(complaint, &QLabel::linkActivated, this, [this, control](const QString& name) {
        if (name == designKeys::latticeConstant.name) {
            askForLatticeConstant(document_, this);
            return;
        }
        const QList<QLineEdit*> boxes = boxesIn(control);
        const auto box = std::ranges::find(boxes, name, &QLineEdit::text);
        const QString number = box != boxes.end() ? (*box)->property("lastNumber").toString() : QString();
        defineSlider(document_, name.toStdString(), number.isEmpty() ? "1" : number);
    });
    layout_->addWidget(complaint, appendRow(), 0, 1, 2);
    complaint->hide();
    bindings_.push_back({key, label, control, complaint, refresh, condition_, fold_});
}

QLineEdit* Form::addTyped(const Row& row, const Getter<std::string>& get, const QString& placeholder,
                          const Commit& commit) {
    QLineEdit* box = makeBox(QString::fromStdString(row.key));
    box->setPlaceholderText(placeholder);
    onTyped(box, [box, commit] { commit(box->text().trimmed().toStdString()); });
    addRow(row, box, [box, get](const Design& design) { showUnlessTyping(box, QString::fromStdString(get(design))); });
    return box;
}

std::array<QLineEdit*, 3> Form::addVector(const Row& row, const Getter<TypedVector>& get, Qt::Orientation orientation,
                                          const std::function<void(const TypedVector&)>& commit,
                                          const QStringList& placeholders) {
    auto* holder = new QWidget;
    auto* line =
        new QBoxLayout(orientation == Qt::Horizontal ? QBoxLayout::LeftToRight : QBoxLayout::TopToBottom, holder);
    line->setContentsMargins(0, 0, 0, 0);
    line->setSpacing(3);
    std::array<QLineEdit*, 3> boxes{};
    for (int entry = 0; entry < 3; ++entry) {
        boxes[entry] = makeBox(QString("%1[%2]").arg(QString::fromStdString(row.key)).arg(entry));
        boxes[entry]->setPlaceholderText(placeholders[entry]);
        line->addWidget(boxes[entry], 1);
    }
    holder->setFocusProxy(boxes[0]);
    for (QLineEdit* box : boxes) {
        onTyped(box, [boxes, commit] {
            TypedVector typed;
            std::ranges::transform(boxes, typed.begin(),
                                   [](QLineEdit* each) { return each->text().trimmed().toStdString(); });
            const bool cleared = std::ranges::all_of(typed, [](const std::string& text) { return text.empty(); });
            std::ranges::replace(typed, std::string(), std::string("0"));
            commit(cleared ? TypedVector() : typed);
        });
    }
    addRow(row, holder, [boxes, get](const Design& design) {
        const TypedVector typed = get(design);
        for (int entry = 0; entry < 3; ++entry) {
            showUnlessTyping(boxes[entry], QString::fromStdString(typed[entry]));
        }
    });
    return boxes;
}

void Form::addInteger(const Row& row, const Limits& limits, const Getter<int>& get, const Commit& commit) {
    auto* spinner = new QSpinBox;
    spinner->setObjectName(QString::fromStdString(row.key));
    spinner->setRange(static_cast<int>(limits.low), static_cast<int>(limits.high));
    spinner->setKeyboardTracking(false);
    ignoreWheelUnlessFocused(spinner);
    connect(spinner, &QSpinBox::valueChanged, this, [commit](int value) { commit(std::to_string(value)); });
    addRow(row, spinner, [spinner, get](const Design& design) {
        const QSignalBlocker blocker(spinner);
        spinner->setValue(get(design));
    });
}

void Form::addFlag(const Row& row, const Getter<bool>& get, const Commit& commit) {
    auto* box = new QCheckBox(row.label);
    box->setObjectName(QString::fromStdString(row.key));
    connect(box, &QCheckBox::clicked, this, [commit](bool on) { commit(on ? "true" : "false"); });
    addRow({{}, row.key, row.help}, box, [box, get](const Design& design) { box->setChecked(get(design)); });
}

NumberSlider* Form::addSlider(const Row& row, SliderRange range, const Getter<std::string>& get, const Commit& commit) {
    auto* slider = new NumberSlider(document_, QString::fromStdString(row.key));
    slider->setRange(range.low, range.high, range.step);
    connect(slider, &NumberSlider::edited, this, [commit](const QString& text) { commit(text.toStdString()); });
    addRow(row, slider, [this, slider, get](const Design& design) {
        const std::string typed = get(design);
        slider->display(QString::fromStdString(typed), valueOf(typed, Measure::Any));
    });
    return slider;
}

void Form::addChoice(const Row& row, const Getter<QStringList>& labels, const Getter<int>& get,
                     const std::function<void(int)>& commit) {
    auto* box = new QComboBox;
    box->setObjectName(QString::fromStdString(row.key));
    box->setSizeAdjustPolicy(QComboBox::AdjustToMinimumContentsLengthWithIcon);
    box->setMinimumContentsLength(8);
    ignoreWheelUnlessFocused(box);
    connect(box, &QComboBox::currentIndexChanged, this, commit);
    addRow(row, box, [box, labels, get, listed = QStringList()](const Design& design) mutable {
        const QSignalBlocker blocker(box);
        if (const QStringList wanted = labels(design); std::exchange(listed, wanted) != wanted) {
            box->clear();
            box->addItems(wanted);
        }
        box->setCurrentIndex(get(design));
    });
}

QLabel* Form::addHeading(const QString& text) {
    auto* heading = new QLabel(text);
    embolden(heading);
    heading->setContentsMargins(0, bindings_.empty() ? 0 : 6, 0, 0);
    addRow({}, heading);
    return heading;
}

void Form::addFold(const QString& name, const QString& text, const Getter<bool>& needed) {
    auto* fold = new FoldButton;
    fold->setObjectName(name);
    fold->setText(text);
    fold->setCheckable(true);
    fold->setArrowType(Qt::RightArrow);
    fold->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    fold->setIconSize({10, 10});
    embolden(fold);
    connect(fold, &QToolButton::toggled, this, [this, fold](bool open) {
        fold->setArrowType(open ? Qt::DownArrow : Qt::RightArrow);
        showRows(false);
    });
    connect(&document_, &Document::replaced, fold,
            [this, fold, needed] { fold->setChecked(needed(document_.design())); });
    addRow({}, fold, [fold, needed, wasNeeded = false](const Design& design) mutable {
        if (!std::exchange(wasNeeded, needed(design)) && wasNeeded) {
            fold->setChecked(true);
        }
    });
    fold_ = fold;
}

QLabel* Form::addNote(const std::function<QString()>& text) {
    QLabel* note = makeTextLabel();
    layout_->addWidget(note, appendRow(), 0, 1, 2);
    notes_.push_back({note, text, condition_, fold_});
    return note;
}

void Form::refresh() {
    rejection_.reset();
    showRows(true);
}

void Form::showRows(bool afresh) {
    for (const Binding& binding : bindings_) {
        const bool shown = isOpen(binding.fold) && applies(binding.condition);
        if (!afresh && shown != binding.control->isHidden()) {
            continue;
        }
        binding.control->setVisible(shown);
        if (binding.label != nullptr) {
            binding.label->setVisible(shown);
        }
        if (shown && binding.refresh) {
            binding.refresh(document_.design());
        }
    }
    showFailure();
}

std::optional<Failure> Form::showRejectedEntry() {
    const auto marked =
        std::ranges::find_if(bindings_, [](const Binding& binding) { return !binding.complaint->isHidden(); });
    if (!rejection_ || marked == bindings_.end()) {
        return std::nullopt;
    }
    marked->control->setFocus();
    scrollIntoView(marked->complaint);
    return rejection_;
}

double Form::valueOf(const std::string& typed, Measure measure) const {
    bool isNumber = false;
    if (const double number = QString::fromStdString(typed).toDouble(&isNumber); isNumber) {
        return number;
    }
    try {
        return evaluateConstant("", typed, constantsOf(document_.design()), measure);
    } catch (const InputError&) {
        return std::nan("");
    }
}

bool Form::isDense(const std::string& permittivity, double least) const {
    return valueOf(permittivity) > least ||
           (libraryMaterialNamed(permittivity) != nullptr && lowerCase(permittivity) != "air");
}

int Form::appendRow() {
    // The last row is empty, and takes up any spare height.
    const int row = layout_->rowCount() - 1;
    layout_->setRowStretch(row, 0);
    layout_->setRowStretch(row + 1, 1);
    return row;
}

void Form::showFailure() {
    std::optional<Failure> failure = rejection_ ? rejection_ : workbench_.failure();
    if (failure) {
        failure->key = controlFor(failure->key);
    }
    for (const Binding& binding : bindings_) {
        const bool blamed = failure && concerns(failure->key, binding.key) && applies(binding.condition);
        if (blamed && !isOpen(binding.fold)) {
            binding.fold->setChecked(true);
        }
        if (blamed || !binding.complaint->isHidden()) {
            mark(binding, blamed ? failure : std::nullopt);
        }
    }
    for (const auto& [label, text, condition, fold] : notes_) {
        label->setText(isOpen(fold) && applies(condition) ? text() : QString());
        label->setVisible(!label->text().isEmpty());
    }
}

void Form::mark(const Binding& binding, const std::optional<Failure>& failure) {
    const QString colour = errorColour(palette()).name();
    binding.complaint->setText(!failure ? QString()
                               // Under a list, it says which entry is meant.
                               : failure->key.contains("].")
                                   ? inWindowWords(*failure).toHtmlEscaped() + offerOfSize(failure->message)
                                   : complaintAbout(failure->message));
    binding.complaint->setStyleSheet(QString("QLabel { color: %1 }").arg(colour));
    if (failure && rejection_ && binding.complaint->isHidden()) {
        scrollIntoView(binding.complaint);
    }
    binding.complaint->setVisible(failure.has_value());
    for (QLineEdit* box : boxesIn(binding.control)) {
        const bool marked =
            failure && (concerns(failure->key, box->objectName()) || concerns(box->objectName(), failure->key));
        box->setStyleSheet(marked ? QString("QLineEdit { border: 2px solid %1; }").arg(colour) : QString());
    }
}

std::vector<std::string> splitEntries(const QString& text) {
    std::vector<std::string> entries;
    QString entry;
    int depth = 0;
    for (const QChar letter : text + ',') {
        depth += static_cast<int>(letter == '(' || letter == '[') - static_cast<int>(letter == ')' || letter == ']');
        if (letter != ',' || depth > 0) {
            entry += letter;
        } else if (const QString whole = std::exchange(entry, {}).trimmed(); !whole.isEmpty()) {
            entries.push_back(whole.toStdString());
        }
    }
    if (!entry.isEmpty()) {
        entries.push_back(entry.chopped(1).toStdString());
    }
    return entries;
}

bool askForLatticeConstant(Document& document, QWidget* parent) {
    const QString typed = QInputDialog::getText(parent, Form::tr("Lattice Constant"),
                                                Form::tr("The lattice constant a, in nm:"), QLineEdit::Normal, "500");
    return !typed.isEmpty() && document.set(designKeys::latticeConstant.name, tomlTyped(typed.toStdString()));
}

QLabel* makeTextLabel() {
    auto* label = new QLabel;
    label->setTextFormat(Qt::PlainText);
    label->setWordWrap(true);
    label->setTextInteractionFlags(Qt::TextSelectableByMouse);
    return label;
}

QColor errorColour(const QPalette& palette) {
    return errorBeside(palette.color(QPalette::WindowText));
}

QColor warningColour(const QPalette& palette) {
    return warningBeside(palette.color(QPalette::WindowText));
}

} // namespace quasiscope
