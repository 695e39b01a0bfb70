"""The five theses' published figures beside those that ljopt computes."""

import common
from theses import an, boneya, frame, ismail, jatzeck, rios

STUDIES = {"Boneya (2011)": boneya, "Ismail (2008)": ismail, "Rios (2008)": rios, "An (2012)": an}

if __name__ == "__main__":
    parts = [
        "Every row that the studies' tables mark as reproducible, each against its own tolerance. "
        "*Fitted inputs* were recovered from the thesis' results. *Published totals* are its own "
        "yields, fuel or running hours, so those rows test the accounting and not the physics.",
        "## Jatzeck (2000)",
        *jatzeck.report(),
    ]
    for title, study in STUDIES.items():
        parts += [f"## {title}", *frame.summary(study.results(), study.family)]
    common.publish(__file__, "The theses, reproduced", parts)
