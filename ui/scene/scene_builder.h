#pragma once

#include "core/report/outcome.h"
#include "ui/scene/scene.h"

namespace quasiscope {

struct SceneRequest {
    /// One of an outcome's fields.
    struct Subject {
        std::shared_ptr<const Outcome> outcome;
        int number = 0;
        /// Put before the caption, such as "Pinned: ".
        std::string prefix;
        /// The design has changed since.
        bool stale = false;

        bool operator==(const Subject&) const = default;
    };

    /// Gives ε, the box and the units.
    std::shared_ptr<const Model> model;
    ViewSettings view;
    /// The present field, if there is one, and a pinned one to set beside it.
    std::optional<Subject> present;
    std::optional<Subject> pinned;
    /// The design has changed since `model`, and is not valid.
    bool structureIsStale = false;
    /// Stands beside ε when there is no field, with this before its caption; may be null.
    std::shared_ptr<const Model> pinnedModel;
    std::string pinnedPrefix;
    bool pinnedHasOwnScale = false;
    /// Before the caption of the present ε.
    std::string presentPrefix;
    /// Under a drag: a solid is sampled on half as many points an axis.
    bool rough = false;
};

/// Makes scenes, keeping the sampled fields of the last one, so that moving a level does not sample again.
/// For one thread at a time.
class SceneBuilder {
public:
    std::shared_ptr<const Scene> build(const Task& task, const SceneRequest& request);

private:
    struct Sampled {
        std::shared_ptr<const void> owner;
        int number;
        std::shared_ptr<SampledField> field;
    };

    std::shared_ptr<SampledField> sampled(const std::shared_ptr<const void>& owner, int number, const ViewGrid& grid,
                                          const std::function<std::shared_ptr<const FieldSource>()>& make);

    std::vector<Sampled> kept_;
    std::vector<Sampled> used_;
};

} // namespace quasiscope
