#include "ui/document/document.h"

#include "core/design/defect_edits.h"
#include "core/design/design_text.h"
#include "core/studies/modes/modes_keys.h"
#include "core/studies/study_list.h"
#include "ui/document/control_names.h"

#include <QScopedValueRollback>

namespace quasiscope {

class Document::TextChange : public QUndoCommand {
public:
    TextChange(Document& document, Design after, const QString& description)
        : QUndoCommand(description), document_(document), before_(document.design_), after_(std::move(after)),
          gesture_(document.gesture_), onlyBrowses_(document.browsing_ && before_.inputs() == after_.inputs()) {}

    [[nodiscard]] bool onlyBrowses() const { return onlyBrowses_; }

    [[nodiscard]] int id() const override { return gesture_; }
    void undo() override { document_.adopt(before_); }
    void redo() override { document_.adopt(after_); }

    bool mergeWith(const QUndoCommand* other) override {
        after_ = static_cast<const TextChange*>(other)->after_;
        setObsolete(after_.text == before_.text);
        return true;
    }

private:
    Document& document_;
    Design before_;
    Design after_;
    int gesture_;
    bool onlyBrowses_;
};

Document::Document(QObject* parent) : QObject(parent) {
    connect(&history_, &QUndoStack::cleanChanged, this, &Document::fileStateChanged);
    connect(&history_, &QUndoStack::indexChanged, this, &Document::fileStateChanged);
}

bool Document::differsFrom(int state) const {
    const auto [first, last] = std::minmax({state, history_.index()});
    for (int step = first; step < last; ++step) {
        if (step < 0 || !static_cast<const TextChange*>(history_.command(step))->onlyBrowses()) {
            return true;
        }
    }
    return false;
}

void Document::reset(const std::string& text, const QString& path, const QString& resultPath) {
    Design design = parseDesign(text);
    history_.clear();
    path_ = path;
    resultPath_ = resultPath;
    example_.reset();
    adopt(std::move(design));
    emit replaced();
    emit fileStateChanged();
}

void Document::markSaved(const QString& path) {
    path_ = path;
    history_.setClean();
    emit fileStateChanged();
}

Design Document::withoutFalseWords(Design design) const {
    if (!example_) {
        return design;
    }
    using namespace structureKeys;
    const Keys sort{&kind, &tiling, &lattice, &pattern, &network};
    const auto drop = [&](const Key& key, bool isFalse) {
        if (isFalse && design.has(key) && design.value(key) == example_->value(key)) {
            design = parseDesign(withoutKey(design.text, key.name));
        }
    };
    drop(designKeys::title, design.fingerprint(sort) != example_->fingerprint(sort));
    drop(designKeys::description,
         design.inputs({&modesKeys::polarisation}) != example_->inputs({&modesKeys::polarisation}));
    return design;
}

bool Document::edit(const QString& description, const Edit& change) {
    try {
        if (const std::string text = change(design_.text); text != design_.text) {
            Design changed = parseDesign(text);
            if (const std::string followed = withDefectsFollowing(design_, changed); followed != changed.text) {
                changed = parseDesign(followed);
            }
            history_.push(new TextChange(*this, withoutFalseWords(std::move(changed)), description));
        } else {
            emit confirmed();
        }
        return true;
    } catch (const InputError& error) {
        emit rejected({QString::fromStdString(error.key()), QString::fromUtf8(error.what())});
        return false;
    }
}

bool Document::set(const std::string& key, const std::string& value) {
    return edit(tr("change of %1").arg(controlAt(QString::fromStdString(key))), [&](const std::string& text) {
        return value.empty() ? withoutKey(text, key) : withValue(text, key, value);
    });
}

bool Document::assign(const QString& description, const std::vector<std::string>& assignments) {
    return edit(description, [&](const std::string& text) { return withAssignments(text, assignments); });
}

bool Document::browse(const std::vector<std::string>& assignments) {
    const QScopedValueRollback guard(browsing_, true);
    return assign(tr("pick"), assignments);
}

void Document::adopt(Design design) {
    design_ = std::move(design);
    emit changed();
}

} // namespace quasiscope
