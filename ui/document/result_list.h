#pragma once

#include "core/studies/study_list.h"

#include <QObject>
#include <QStringList>

namespace quasiscope {

/// The finished results of an open design, whatever it has become since. Some are listed for the user; the rest are
/// kept a while, so that undo need not solve again.
class ResultList : public QObject {
    Q_OBJECT

public:
    struct Entry {
        /// The same for two results exactly when their study and its inputs are. It names the result's file.
        QString key;
        std::shared_ptr<const Outcome> outcome;
        /// The user's own; may be empty.
        QString name;
        double seconds = 0;
        bool isListed = true;
        /// It has a file beside the design, under this name of its own.
        bool isSaved = false;
        /// The user has pinned it, or asked for it from another result.
        bool isChosen = false;

        /// Whether it would be missed.
        [[nodiscard]] bool isDear() const;
    };

    /// The oldest first.
    [[nodiscard]] std::vector<Entry> listed() const;
    /// One that the design would give; may be null.
    [[nodiscard]] std::shared_ptr<const Outcome> recall(const Study& study, const Design& design) const;
    [[nodiscard]] bool hasUnsavedWork() const;
    /// The keys of those that the user has removed.
    [[nodiscard]] const QStringList& removed() const { return removed_; }

    /// In the list, it takes the place of any result of its study that would not be missed.
    void add(Entry entry);
    /// With the same result in other units.
    void replace(const Outcome& old, const std::shared_ptr<const Outcome>& fresh);
    void rename(const QString& key, const QString& name);
    void remove(const QString& key);
    void markSaved(const std::vector<Entry>& saved);
    void clear();

signals:
    void changed();

private:
    std::vector<Entry> entries_;
    QStringList removed_;
};

QString keyOfResult(const Outcome& outcome);

} // namespace quasiscope
