"""What differs between the reports of different methods. A further kind is one module here, one entry in `KINDS`, and
one in `settings.CHOICES`.

base          What a kind must say, with the answers that suit any score of quality.
ratings       Grades and sliders; `differences` are DSCQS's.
pairs         Paired comparisons.
flicker/      Shares of right answers, and thresholds.
triplets/     Batches, and curves of JNDs.
"""

from experiments.design.scales import DifferenceScale
from experiments.reports.kinds.base import Kind
from experiments.reports.kinds.differences import DifferencesKind
from experiments.reports.kinds.flicker import FlickerKind
from experiments.reports.kinds.pairs import PairsKind
from experiments.reports.kinds.ratings import RatingsKind
from experiments.reports.kinds.triplets import TripletsKind
from experiments.reports.study import Study

KINDS: dict[str, Kind] = {  # by `Method.analysis`
    "ratings": RatingsKind(),
    "pairs": PairsKind(),
    "flicker": FlickerKind(),
    "triplets": TripletsKind(),
}


def kind_of(study: Study) -> Kind:
    if study.imported and not study.counted:
        return Kind()
    if isinstance(study.protocol.scale, DifferenceScale):
        return DifferencesKind()
    return KINDS[study.protocol.method.analysis]
