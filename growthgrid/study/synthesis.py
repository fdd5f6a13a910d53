"""The [synthesis] section."""

from cohort.synthesis.settings import SynthesisSettings
from geodata.settings import setting
from geodata.source import Source


class Synthesis(SynthesisSettings):
    """Census tables by zone, from which `growthgrid synthesise` makes people and households."""

    people: list[Source] = setting(
        list, "Tables of `zone`, `count` and attributes such as `ethnic_group`, `sex` and `age`."
    )
    households: list[Source] = setting(
        ...,
        "Tables of `zone`, `count` and attributes. Among them must be `composition` and `size`. "
        "Further tables may be by `area`; one by neither says how attributes go together.",
        min_length=1,
    )
    communal: Source | None = setting(
        None, "Communal `residents` by `zone`, and if known `type, establishments, sex, age`."
    )
    unoccupied: Source | None = setting(
        None, "Empty dwellings by `zone, count`. Without it: dwellings less households."
    )
    age_gaps: Source | None = setting(
        None,
        "How likely each age gap is, by `relation` (partner, child or other), `gap` and `weight`.",
    )
    place: bool = setting(True, "Put households on cells, if the study has a [land] section.")
