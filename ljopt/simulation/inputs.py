"""Reading a site for the designs that are to run on it, with all there is to say of the two."""

from collections import defaultdict
from collections.abc import Sequence

from ljopt.equipment.catalogue import odd_prices
from ljopt.equipment.source import Source
from ljopt.errors import Key, under
from ljopt.simulation.design import Design
from ljopt.simulation.designs import Template
from ljopt.site.settings import SiteSettings
from ljopt.site.site import Site, site_for


def equipped_site(
    settings: SiteSettings,
    templates: Sequence[Template],
    rival: Design | None = None,
    yields: bool = True,
) -> tuple[Site, list[str], list[str]]:
    """The site, once each source is known to run on it; then notes, and warnings."""
    parts = [pair for template in templates for pair in template.components()]
    theirs = rival.sections(("baseline", "design")) if rival else ()
    sources = [(key, part) for key, part in (*parts, *theirs) if isinstance(part, Source)]
    site = site_for(settings, {s.profile: (*k, "profile") for k, s in sources if s.profile})
    notes, warnings = list(site.notes), list(site.warnings)
    for key, source in sources if yields else ():
        with under(*key):
            source.per_kw(site)
            notes += (
                source.assumptions(site) if source.is_modelled and source.has_series(site) else []
            )
    prices: dict[Key, dict[str, float]] = defaultdict(dict)
    for key, part in parts:
        with under(*key):
            warnings += [
                f"{part.model}: {doubt}" if part.model else doubt for doubt in part.doubts()
            ]
        if part.model and (price := part.sized(1.0).price("capital")) is not None:
            prices[key[:2]][part.model] = price
    warnings += [warning for own in prices.values() for warning in odd_prices(own)]
    return site, list(dict.fromkeys(notes)), list(dict.fromkeys(warnings))
