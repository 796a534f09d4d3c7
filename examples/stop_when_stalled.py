"""An observer: end a run when its plan has not improved for a while."""

import math

import rfldp_core as rfldp


class StopWhenStalled:
    RFLDP_API = 1

    def __init__(self, seconds: float) -> None:
        self.patience, self.deadline = seconds, math.inf

    @rfldp.hookimpl
    def rfldp_run_started(self) -> None:
        self.deadline = math.inf

    @rfldp.hookimpl
    def rfldp_plan_improved(self, progress: rfldp.Progress) -> None:
        self.deadline = progress.seconds + self.patience

    @rfldp.hookimpl
    def rfldp_should_stop(self, progress: rfldp.Progress) -> bool:
        return progress.seconds > self.deadline


if __name__ == "__main__":
    problem, endless = rfldp.read("us-cities"), {"generations": 1_000_000}
    print(rfldp.solve(problem, "firefly", options=endless, observers=[StopWhenStalled(0.5)]))
