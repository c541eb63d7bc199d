#pragma once

#include "core/analysis/resonances/resonance.h"
#include "core/engines/engine.h"
#include "core/engines/fields/sampled_field.h"

namespace quasiscope {

/// In rising frequency. There may be fewer than were asked for. Throws InputError.
std::vector<Resonance> findResonances(const Task& task, const PreparedStack& stack, const ResonanceRequest& request);

/// The one that findResonances() starts with.
EngineChoice engineForResonances(const PreparedStack& stack, const ResonanceRequest& request);

/// Does once what every k, and every field, would otherwise do again.
void prepareToShare(const Task& task, const PreparedStack& stack, ResonanceRequest& request);

/// Whether all modes of a cell that unlike lattices share are listed, and not only those that lie mostly at k.
bool listsTrueCell(const PreparedStack& stack, const ResonanceRequest& request);

/// The field of one, without a caption. `copy` counts the modes of the same frequency before it.
FieldSource fieldOfResonance(const Task& task, const std::shared_ptr<const Structure>& picture,
                             const PreparedStack& stack, const ResonanceRequest& request, const Resonance& resonance,
                             int copy);

} // namespace quasiscope
