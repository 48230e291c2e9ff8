"""The Berlin Database of Emotional Speech: real voices, with no heart rate."""

import functools
import re
from collections.abc import Iterator
from pathlib import Path

import harness

NAME = re.compile(r"(?P<speaker>\d\d)(?P<sentence>[ab]\d\d)(?P<emotion>[WFANTLE])[a-z]")
EMOTIONS = {
    "W": ("anger", "high"),
    "F": ("happiness", "high"),
    "A": ("fear", "high"),
    "N": ("neutral", "low"),
    "T": ("sadness", "low"),
    "L": ("boredom", "low"),
    "E": ("disgust", None),
}
"""By German initial: the emotion and its arousal. Disgust is neither clearly high nor low."""
SEXES = dict.fromkeys(["03", "10", "11", "12", "15"], "male") | dict.fromkeys(
    ["08", "09", "13", "14", "16"], "female"
)


def recordings(folder: Path) -> Iterator[harness.Recording]:
    for path in sorted(folder.glob("[!.]*.wav")):
        name = NAME.fullmatch(path.stem)
        if name is None:
            raise harness.InputError(
                f"{path}: its name does not give a speaker, a sentence and an emotion, as "
                "03a01Fa.wav does. Restore its name, or move it out of the folder."
            )
        emotion, arousal = EMOTIONS[name["emotion"]]
        yield harness.Recording(
            subject=name["speaker"],
            id=path.stem,
            labels={"arousal": arousal, "emotion": emotion},
            signals={"audio": functools.partial(harness.read_signal, path, "audio")},
            files=[path],
            metadata={"sex": SEXES.get(name["speaker"]), "sentence": name["sentence"]},
        )


EMODB = harness.Dataset(
    "emodb",
    recordings,
    [
        harness.Task(
            "arousal",
            positive="high",
            unit="recording",
            description="Anger, happiness and fear against neutral, sadness and boredom.",
        ),
        harness.Task("emotion", "multiclass", unit="recording", description="The acted emotion."),
    ],
    description="Acted emotional speech of ten German speakers (EmoDB).",
    citation="Burkhardt, Paeschke, Rolfes, Sendlmeier and Weiss, A database of German emotional "
    "speech, Interspeech 2005.",
    licence="CC0-1.0, according to audEERING's edition",
    homepage="http://emodb.bilderbar.info/",
    marker="[01][0-9][ab][0-9][0-9][A-Z][a-z].wav",
    downloads=[
        harness.Download("http://emodb.bilderbar.info/download/download.zip", "download.zip")
    ],
    try_instead="simulated-vowels",
)
