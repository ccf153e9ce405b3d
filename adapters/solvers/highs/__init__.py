"""The native DC-OPF: HiGHS, behind a fast path that avoids calling it."""
