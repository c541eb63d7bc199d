#include "ui/document/result_list.h"

#include "core/numerics/runtime/memory.h"

#include <QCryptographicHash>

namespace quasiscope {
namespace {

constexpr double dearSeconds = 3;
constexpr int mostUnlisted = 24;

} // namespace

QString keyOfResult(const Outcome& outcome) {
    const QByteArray inputs = QByteArray::fromStdString(studyOf(outcome).inputs(outcome.model->design));
    return QString::fromStdString(outcome.study) + '-' +
           QCryptographicHash::hash(inputs, QCryptographicHash::Sha256).toHex().left(12);
}

bool ResultList::Entry::isDear() const {
    return isListed && (isSaved || isChosen || !name.isEmpty() || seconds >= dearSeconds);
}

std::vector<ResultList::Entry> ResultList::listed() const {
    std::vector<Entry> some;
    std::ranges::copy_if(entries_, std::back_inserter(some), &Entry::isListed);
    return some;
}

std::shared_ptr<const Outcome> ResultList::recall(const Study& study, const Design& design) const {
    const auto entry = std::ranges::find_if(entries_, [&](const Entry& each) {
        return &studyOf(*each.outcome) == &study && !isStaleFor(*each.outcome, design);
    });
    return entry != entries_.end() ? entry->outcome : nullptr;
}

bool ResultList::hasUnsavedWork() const {
    return std::ranges::any_of(entries_, [](const Entry& entry) { return entry.isDear() && !entry.isSaved; });
}

void ResultList::add(Entry entry) {
    entry.key = keyOfResult(*entry.outcome);
    removed_.removeAll(entry.key);
    for (Entry& other : entries_) {
        const bool yields = entry.isListed && other.outcome->study == entry.outcome->study && other.key != entry.key;
        other.isListed = other.isListed && (!yields || other.isDear());
    }
    if (const auto same = std::ranges::find(entries_, entry.key, &Entry::key); same != entries_.end()) {
        *same = {entry.key,
                 entry.outcome,
                 entry.name.isEmpty() ? same->name : entry.name,
                 std::max(same->seconds, entry.seconds),
                 same->isListed || entry.isListed,
                 same->isSaved || entry.isSaved,
                 same->isChosen || entry.isChosen};
    } else {
        entries_.push_back(std::move(entry));
    }
    const int room = memoryInUse() > memoryLimit() / 4 ? 1 : mostUnlisted;
    while (std::ranges::count(entries_, false, &Entry::isListed) > room) {
        entries_.erase(std::ranges::find(entries_, false, &Entry::isListed));
    }
    emit changed();
}

void ResultList::replace(const Outcome& old, const std::shared_ptr<const Outcome>& fresh) {
    const auto entry = std::ranges::find(entries_, keyOfResult(old), &Entry::key);
    if (entry != entries_.end() && !fresh->provisional) {
        const Entry retold{{}, fresh, entry->name, entry->seconds, entry->isListed, false, entry->isDear()};
        remove(QString(entry->key));
        add(retold);
    }
}

void ResultList::rename(const QString& key, const QString& name) {
    if (const auto entry = std::ranges::find(entries_, key, &Entry::key);
        entry != entries_.end() && entry->name != name) {
        entry->isChosen = entry->isChosen || entry->isSaved;
        entry->name = name;
        entry->isSaved = false;
        emit changed();
    }
}

void ResultList::remove(const QString& key) {
    std::erase_if(entries_, [&](const Entry& entry) { return entry.key == key; });
    removed_ << key;
    emit changed();
}

void ResultList::markSaved(const std::vector<Entry>& saved) {
    for (Entry& entry : entries_) {
        const auto same = std::ranges::find(saved, entry.key, &Entry::key);
        entry.isSaved = same != saved.end() && same->name == entry.name;
    }
    emit changed();
}

void ResultList::clear() {
    entries_.clear();
    removed_.clear();
    emit changed();
}

} // namespace quasiscope
