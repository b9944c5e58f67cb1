"""From the inference options to a plan."""

from ineqcompare.advice import UNUSED_OPTION, Advice, note
from ineqcompare.errors import InputError
from ineqcompare.inference.methods import PAPER_METHODS, Plan, parse_methods
from ineqcompare.inference.parallel import usable_cores
from ineqcompare.options.groups import Hypothesis, Inference, Running
from ineqcompare.options.settings import Settings
from ineqcompare.options.survey import Data, Sampling
from ineqcompare.record import Row

NO_ID = note("no-id", "Give --id to match households and get the narrower os- intervals.")


def jobs(settings: Settings) -> int:
    return settings[Running].jobs or usable_cores()


def make_plan(settings: Settings, advice: Advice) -> Plan:
    options, sampling = settings[Inference], settings[Sampling]
    linkable = settings.command == "simulate" or settings[Data].id or sampling.cluster
    methods = parse_methods(options.method or (PAPER_METHODS if linkable else PAPER_METHODS[:2]))
    if not linkable:
        if any(method.family == "os" for method in methods):
            raise InputError(
                "The os- methods need to know which households are in both waves. Give --id, or "
                "use im-asym and im-boot; for samples drawn independently, is-asym and is-boot."
            )
        if not options.method:
            advice.add(NO_ID, "With no --id, only the im- methods are run")
    plan = Plan(
        methods,
        options.level,
        settings[Hypothesis].null,
        options.independent,
        options.resamples,
        options.seed,
        jobs(settings),
        sampling.lonely_psu,
    )
    if plan.independent and not plan.uses("im"):
        advice.add(UNUSED_OPTION, "--independent has no effect without an im- method")
    return plan


def recorded(settings: Settings, plan: Plan, **derived: object) -> Row:
    """The JSON's `settings`: the options as given, with what was left to a default filled in."""
    return settings.recorded() | {"method": [method.name for method in plan.methods]} | derived
