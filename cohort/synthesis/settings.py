"""The assumptions by which synthetic people are put in households."""

from typing import Literal

from pydantic import field_validator, model_validator

from cohort.communal import CommunalRule
from geodata.settings import Settings, setting


class Composition(Settings):
    """Who lives in a kind of household, beside its reference person.

    Examples
    --------
    >>> from cohort.synthesis import Composition, SynthesisSettings
    >>> settings = SynthesisSettings(compositions={"widowed": Composition(youngest=75)})
    >>> settings.compositions["widowed"].youngest
    75
    """

    partner: bool = setting(False, "The reference person has a partner.")
    children: Literal["none", "any", "some"] = setting(
        "none", 'Dependent children: "some" is at least one.'
    )
    rest: Literal["none", "adult_children", "other_adults"] = setting(
        "none", "Who takes the places that are left."
    )
    min_size: int = setting(1, "The fewest members, if more than the above imply.", ge=1)
    extra_members: float = setting(
        1.0,
        "Mean members beyond the fewest: a first guess, where no table crosses it with size.",
        unit="people",
        gt=0,
    )
    youngest: int = setting(0, "Least age of the adults.", unit="years", ge=0)
    oldest: int = setting(200, "Greatest age of the reference person.", unit="years", ge=0)
    typical_age: float = setting(
        55.0, "Most likely age of a reference person without children.", unit="years"
    )
    age_spread: float = setting(40.0, "Standard deviation about that age.", unit="years", gt=0)

    @property
    def heads(self) -> int:
        """The reference person and any partner."""
        return 1 + self.partner

    @property
    def sizes(self) -> tuple[int, int | None]:
        """The fewest and the most members; None for no limit."""
        fewest = max(self.min_size, self.heads + (self.children == "some"))
        return fewest, self.heads if self.children == self.rest == "none" else None

    @model_validator(mode="after")
    def _can_exist(self) -> "Composition":
        fewest, most = self.sizes
        if most is not None and fewest > most:
            raise ValueError(f"min_size is {fewest}, but nobody fills it: set `children` or `rest`")
        return self


def _family(partner: bool, children: Literal["none", "any", "some"], extra: float) -> Composition:
    fewest = 2 + (partner and children != "any")
    return Composition(
        partner=partner,
        children=children,
        rest="adult_children",
        min_size=fewest,
        extra_members=extra,
    )


def _shared(children: Literal["none", "any", "some"], **more: float) -> Composition:
    return Composition.model_validate(
        {"children": children, "rest": "other_adults", "min_size": 2} | more
    )


def standard_compositions() -> dict[str, Composition]:
    """The kinds of household that need no definition. They follow the UK census's."""
    return {
        "one_person": Composition(typical_age=75),
        "one_person_younger": Composition(oldest=64, typical_age=55, age_spread=20),
        "one_person_older": Composition(youngest=65, typical_age=90, age_spread=15),
        "couple": _family(True, "any", 1.0),
        "couple_no_children": Composition(partner=True, age_spread=25),
        "couple_older": Composition(partner=True, youngest=65, typical_age=70, age_spread=15),
        "couple_with_children": _family(True, "some", 1.0),
        "couple_adult_children": _family(True, "none", 0.45),
        "lone_parent": _family(False, "any", 0.65),
        "lone_parent_with_children": _family(False, "some", 0.85),
        "lone_parent_adult_children": _family(False, "none", 0.25),
        "other": _shared("any", extra_members=1.1, typical_age=30, age_spread=20),
        "other_no_children": _shared("none", extra_members=1.1, typical_age=30, age_spread=20),
        "other_with_children": _shared("some", min_size=3, extra_members=2.0),
        "other_older": _shared("none", extra_members=0.1, youngest=65, typical_age=75),
        "students": _shared("none", extra_members=2.0, typical_age=21, age_spread=3),
    }


class SynthesisSettings(CommunalRule):
    """How households change over time, and who is put in them.

    Examples
    --------
    >>> from cohort.synthesis import SynthesisSettings
    >>> SynthesisSettings(census_year=2021, adult_age=16).adult_age
    16
    """

    census_year: int | None = setting(
        None, "The year of the census tables; the base year if left out.", unit="year"
    )
    survival: float = setting(
        0.9,
        "Chance that a household is still at its address, unchanged, a year later.",
        unit="probability",
        reason="An assumption: about one household in ten moves or changes each year.",
        ge=0,
        le=1,
    )
    adult_age: int = setting(
        18,
        "People below this age are dependent children, and never live alone.",
        unit="years",
        reason="The age of majority.",
        ge=1,
        le=30,
    )
    parent_gap: int = setting(
        15,
        "The least age by which each parent is older than a child.",
        unit="years",
        reason="The first age of the fertility rates.",
        ge=0,
        le=30,
    )
    largest_household: int = setting(
        12,
        'The most members of a household in an open size class such as "4+".',
        unit="people",
        reason="Few private households are larger.",
        ge=1,
        le=100,
    )
    same_sex_couples: float = setting(
        0.015,
        "Couples of the same sex, where the zone has enough of each sex.",
        unit="share",
        reason="An assumption, of the order that censuses find.",
        gt=0,
        lt=1,
    )
    lone_mothers: float = setting(
        0.88,
        "Lone parents who are women.",
        unit="share",
        reason="An assumption, of the order that censuses find.",
        gt=0,
        lt=1,
    )
    establishment_size: float = setting(
        50.0,
        "Residents of a communal establishment, where their number is not given.",
        unit="people",
        reason="An assumption: between a care home and a hall of residence.",
        ge=1,
    )
    compositions: dict[str, str | Composition] = setting(
        dict,
        'Your own composition labels: a standard one that each stands for, as `married = "couple"`'
        ", or a table of rules.",
    )

    @field_validator("compositions")
    @classmethod
    def _stand_for_known(cls, given: dict[str, str | Composition]) -> dict[str, str | Composition]:
        known = standard_compositions() if given else {}
        for label, meaning in given.items():
            if isinstance(meaning, str) and meaning not in known:
                raise ValueError(f'{label} = "{meaning}": choose from {", ".join(known)}')
        return given

    def rules(self) -> dict[str, Composition]:
        """The meaning of every composition label."""
        known = standard_compositions()
        own = self.compositions.items()
        return known | {name: known[rule] if isinstance(rule, str) else rule for name, rule in own}
