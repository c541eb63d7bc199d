#pragma once

#include "ui/panels/form.h"

namespace quasiscope {

/// Lists the tables that a key holds, with buttons to order them, above rows that edit the one that is chosen.
class ListForm : public Form {
    Q_OBJECT

public:
    /// `noun` is one entry's name, in lower case.
    ListForm(Workbench& workbench, const Key& key, const QString& title, const QString& noun, QWidget* parent);

    /// Its place among `count` entries, of which there is at least one.
    [[nodiscard]] std::size_t chosenAmong(std::size_t count) const { return std::min(chosen_, count - 1); }
    void choose(std::size_t entry);

signals:
    void choiceChanged();

protected:
    /// A line for each entry.
    [[nodiscard]] virtual QStringList describe(const Design& design) const = 0;

    enum class Change { Up, Down, Duplicate, Remove };
    /// It gives the entry to choose afterwards.
    virtual std::size_t rearrange(Change change, std::size_t chosen) = 0;

private:
    QWidget* makeButtons(const Key& key, const QString& title, const QString& noun);

    std::size_t chosen_ = 0;
};

} // namespace quasiscope
