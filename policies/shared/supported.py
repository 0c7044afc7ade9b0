"""The features that several policies support because the same code plans for them."""

from twin.model.features import Feature

# What the engine's builder honours, and so every policy whose plans it makes.
BUILDER = frozenset(
    {
        Feature.TO_ORDER,
        Feature.STEPS,
        Feature.COMPONENTS,
        Feature.DELIVERIES,
        Feature.UNEVEN_WAITS,
        Feature.FINAL_WAITS,
        Feature.CHANGEOVERS,
        Feature.FORBIDDEN,
        Feature.SETUPS,
        Feature.CALENDARS,
        Feature.FINISH,
        Feature.CREWS,
        Feature.OPERATORS,
        Feature.SKILLS,
        Feature.CREW_SHIFTS,
        Feature.TOOLS,
        Feature.TOOL_CHANGEOVERS,
        Feature.LOADS,
        Feature.MAX_WAIT,
        Feature.BULKERS,
        Feature.SPLITS,
        Feature.OVERLAP,
        Feature.LOTS,
        Feature.MIN_PRODUCTS,
        Feature.MAX_CYCLE,
        Feature.FLOOR_STATE,
    }
)
# The rules, `ga` and `robust-ga` also add runs to stock.
GENERAL = BUILDER | {Feature.STOCK}
