#include "ui/document/document.h"

#include "core/design/design_text.h"
#include "core/studies/study_list.h"

namespace quasiscope {

class Document::TextChange : public QUndoCommand {
public:
    TextChange(Document& document, Design after, const QString& description)
        : QUndoCommand(description), document_(document), before_(document.design_), after_(std::move(after)),
          gesture_(document.gesture_) {}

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
};

Document::Document(QObject* parent) : QObject(parent) {
    connect(&history_, &QUndoStack::cleanChanged, this, &Document::fileStateChanged);
}

void Document::reset(const std::string& text, const QString& path, const QString& resultPath) {
    Design design = parseDesign(text);
    history_.clear();
    path_ = path;
    resultPath_ = resultPath;
    adopt(std::move(design));
    emit replaced();
    emit fileStateChanged();
}

void Document::markSaved(const QString& path) {
    path_ = path;
    history_.setClean();
    emit fileStateChanged();
}

bool Document::edit(const QString& description, const Edit& change) {
    try {
        if (const std::string text = change(design_.text); text != design_.text) {
            history_.push(new TextChange(*this, parseDesign(text), description));
        }
        return true;
    } catch (const InputError& error) {
        emit rejected({QString::fromStdString(error.key()), QString::fromUtf8(error.what())});
        return false;
    }
}

bool Document::set(const std::string& key, const std::string& value) {
    return edit(
        tr("change of %1").arg(QString::fromStdString(key.substr(key.find('.') + 1))),
        [&](const std::string& text) { return value.empty() ? withoutKey(text, key) : withValue(text, key, value); });
}

bool Document::assign(const QString& description, const std::vector<std::string>& assignments) {
    return edit(description, [&](std::string text) {
        for (const std::string& assignment : assignments) {
            text = withAssignment(text, assignment);
        }
        return text;
    });
}

void Document::adopt(Design design) {
    design_ = std::move(design);
    emit changed();
}

} // namespace quasiscope
