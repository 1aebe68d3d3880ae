"""An encoder that only waits, installed as a plug-in, for tests and benchmarks of the workers."""

PLUGIN = """
import time
import encoder
from metrics import Parameter

def run(pixels, *, seconds, number):
    time.sleep(seconds)
    return encoder.Coded(pixels // 2)

SLOW = encoder.Encoder(name="slow", title="", citation="", function=run, level="number", example_levels=(1,),
                       parameters=(Parameter("seconds", float, 1.0, ""), Parameter("number", int, 0, "")))
"""
OWE = """
from experiments.services import stimuli
made = Experiment.objects.first() or making.experiment(images=1, qualities=(), metrics=(), state="draft")
first = made.conditions.count()
Condition.objects.bulk_create(
    Condition(experiment=made, encoder="slow", options={{"seconds": {seconds}}}, label=first + number)
    for number in range({count})
)
stimuli.add_conditions(made, [])
"""


def install(folder):
    """Returns the variables that a process needs to find it."""
    (folder / "slow-1.dist-info").mkdir(parents=True)
    (folder / "slow.py").write_text(PLUGIN)
    (folder / "slow-1.dist-info" / "METADATA").write_text("Name: slow\nVersion: 1\n")
    (folder / "slow-1.dist-info" / "entry_points.txt").write_text("[midgrey.encoders]\nslow = slow:SLOW\n")
    return {"PYTHONPATH": str(folder)}


def owe(installation, count, seconds):
    installation.python(OWE.format(count=count, seconds=seconds))
