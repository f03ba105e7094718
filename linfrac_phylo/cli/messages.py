"""Messages for standard error, with the library's keywords rewritten as flags."""

import re
import sys

_KEYWORDS = (
    "burnin condition generation_time height index level n_tips origin population_size "
    "present root_age short_tips time_unit tolerance units vary"
)
_FLAGS = {keyword: "--" + keyword.replace("_", "-") for keyword in _KEYWORDS.split()} | {
    "pool=True": "--pool",
    "factor": "--scale",
    "fixed": "--fix",
    "format": "--to",
    "max_tips": "the limit",
    "n_jobs": "--jobs",
    "rng": "--seed",
    "sampling": "sampling (--bernoulli or --uniform)",
    "sampling=Bernoulli(y)": "--bernoulli Y",
    "sampling=Uniform(50)": "-k 50",
}


def with_flags(message: str) -> str:
    def flag(match: re.Match[str]) -> str:
        keyword, _, value = match[1].partition("=")
        if match[1] in _FLAGS:
            return _FLAGS[match[1]]
        return _FLAGS[keyword] + " " + value.strip('"') if keyword in _FLAGS else match[0]

    return re.sub(r"`([^`]+)`", flag, message)


def say(message: str) -> None:
    print(f"linfrac: {with_flags(message)}", file=sys.stderr)
