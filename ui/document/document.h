#pragma once

#include "core/design/design.h"
#include "ui/document/job_lane.h"

#include <QUndoStack>

namespace quasiscope {

/// The open design. Its text is the truth; edits change the text, so comments and formulas stay as typed.
class Document : public QObject {
    Q_OBJECT

public:
    /// Changes the text; may throw InputError.
    using Edit = std::function<std::string(const std::string&)>;

    explicit Document(QObject* parent = nullptr);
    ~Document() override { history_.disconnect(this); }

    [[nodiscard]] const Design& design() const { return design_; }
    [[nodiscard]] const QString& path() const { return path_; }
    /// The design's file, or else the saved result that it came from; empty if it has neither.
    [[nodiscard]] const QString& origin() const { return path_.isEmpty() ? resultPath_ : path_; }
    /// Looking at another part of a result does not count.
    [[nodiscard]] bool isModified() const { return differsFrom(history_.cleanIndex()); }
    [[nodiscard]] QUndoStack& history() { return history_; }

    /// Starts afresh from a text. Throws InputError, and then changes nothing.
    void reset(const std::string& text, const QString& path, const QString& resultPath = {});
    /// The present title and description are not the user's own, and go once an edit makes them false.
    void markAsExample() { example_ = design_; }
    /// Records that the present text is what `path` holds.
    void markSaved(const QString& path);

    /// One undo step, unless it continues a gesture. Emits rejected() instead if the text would no longer read.
    bool edit(const QString& description, const Edit& change);
    /// `value` is TOML; an empty one removes the key.
    bool set(const std::string& key, const std::string& value);
    bool assign(const QString& description, const std::vector<std::string>& assignments);
    /// The same for a pick from a result, which modifies the design only if it changes the structure.
    bool browse(const std::vector<std::string>& assignments);

    /// Edits between these two, such as a drag, undo as one.
    void beginGesture() { gesture_ = ++gestures_; }
    void endGesture() {
        gesture_ = -1;
        emit gestureEnded();
    }
    [[nodiscard]] bool isInGesture() const { return gesture_ >= 0; }

signals:
    void changed();
    void gestureEnded();
    /// A different design has been opened. It follows changed().
    void replaced();
    void rejected(const quasiscope::Failure& failure);
    /// An edit was accepted, and left the design as it was.
    void confirmed();
    void fileStateChanged();

private:
    class TextChange;
    /// `state` is a place in the history.
    [[nodiscard]] bool differsFrom(int state) const;
    [[nodiscard]] Design withoutFalseWords(Design design) const;
    void adopt(Design design);

    Design design_;
    std::optional<Design> example_;
    QString path_;
    QString resultPath_;
    QUndoStack history_;
    int gestures_ = 0;
    int gesture_ = -1;
    bool browsing_ = false;
};

} // namespace quasiscope
