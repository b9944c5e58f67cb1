"""Whether the ids really pair the households."""

from ineqcompare.advice import Advice, warning
from ineqcompare.errors import counted
from ineqcompare.inference import diagnostics
from ineqcompare.inference.panel import Panel

SUSPECT_PAIRING = warning(
    "suspect-pairing",
    "The pairing is suspect: check that --id names the same household in both waves and is not "
    "a row number. The im- methods do not need the pairing.",
)
FEW_PAIRS = warning("few-pairs", "Their correlation is poorly estimated: prefer the im- methods.")

FEW_ROWS = 30


def check_pairing(panel: Panel, advice: Advice) -> None:
    if 0 < panel.matched < FEW_ROWS:
        advice.add(FEW_PAIRS, f"The waves share only {counted(panel.matched, 'household')}")
    if fault := diagnostics.pairing_fault(panel):
        advice.add(SUSPECT_PAIRING, f"The matched households' incomes {fault}")
