"""What was decided while reading and fitting, kept for the report and shown as it happens."""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Log:
    show: Callable[[str], None] = lambda line: None
    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Those of the warnings that make a model unusable.
    faults: list[str] = field(default_factory=list)

    def progress(self, line: str) -> None:
        self.show(f"  {line}")

    def decide(self, line: str) -> None:
        if line not in self.decisions:
            self.decisions.append(line)
            self.show(line)

    def warn(self, line: str) -> None:
        if line not in self.warnings:
            self.warnings.append(line)
            self.show(f"Warning: {line}")

    def condemn(self, line: str) -> None:
        self.faults.append(line)
        self.warn(line)
