"""A student with a calculator, who knows only the printed readings, the task and the theory.

Nothing here comes from the product. Every value is rounded before it is used again.
"""

import math
import re
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
from scipy import stats

ROOT_3 = math.sqrt(3)
# Hart's points of Abbe's ratio at q = 0.01, and GOST R 8.736, table Б.1, at n = 16 and 21.
ABBE = {19: 0.510, 20: 0.520}
D_LOW, D_HIGH = (0.6829, 0.6950), (0.9137, 0.9001)


def printed_readings(text):
    """The last table of readings in a terminal's text: a tuple of cells for each row."""
    heading, *lines = re.split(r"\n(?:Readings|Отсчёты)\n", text)[-1].split("\n\n")[0].splitlines()
    names = re.split(r"\s{2,}", heading.strip())
    width = len(names) // names.count(names[0])
    cells = [cell for line in lines for cell in re.split(r"\s{2,}", line.strip().replace(",", "."))]
    rows = {int(cells[at]): cells[at + 1 : at + width] for at in range(0, len(cells), width)}
    return [rows[number] for number in sorted(rows)]


def grubbs(n, q):
    t = stats.t.isf(q / (2 * n), n - 2)
    return (n - 1) / math.sqrt(n) * math.sqrt(t * t / (n - 2 + t * t))


class Student:
    """`answers` maps each question to its text, in order; `slips` to values to be refused."""

    def __init__(self, digits):
        self.digits = digits
        self.answers, self.slips = {}, {}

    def put(self, key, value, slips=(), more=0, ask=True):
        text = f"{value:#.{self.digits + more}g}"
        if ask:
            self.answers[key] = text
            self.slips[key] = [f"{slip:#.{max(5, self.digits + more)}g}" for slip in slips]
        return float(text)

    def count(self, key, value, slips=()):
        self.answers[key], self.slips[key] = str(value), [str(slip) for slip in slips]
        return value

    def decide(self, key, holds):
        self.answers[key] = "yes" if holds else "no"
        return holds

    def t(self, key, dof, ask=True):
        slips = [stats.t.ppf(0.95, dof), 1.96]
        slips += [stats.t.ppf(0.975, dof + 1)] if dof < 30 and key not in ("t", "U.t") else []
        return self.put(key, stats.t.ppf(0.975, dof), slips, ask=ask)

    def mean_and_std(self, name, x, suffix="", before=None):
        left_in = [] if before is None else [before]
        mean = self.put(f"{name}.mean{suffix}", x.mean(), [y.mean() for y in left_in], more=3)
        std = math.sqrt(((x - mean) ** 2).sum() / (len(x) - 1))
        slips = [x.std(), stats.sem(x), *(y.std(ddof=1) for y in left_in)]
        return mean, self.put(f"{name}.std{suffix}", std, slips, more=len(x) > 50)

    def std_error(self, name, std, n):
        return self.put(f"{name}.std_error", std / math.sqrt(n), [std, std / n])

    def screen(self, name, x, limit_of):
        before, round_ = None, 0
        while True:
            round_ += 1
            n, limit = len(x), limit_of(len(x)) if limit_of else 3
            suffix = f"_round{round_}" if np.abs(stats.zscore(x, ddof=1)).max() > limit else ""
            mean, std = self.mean_and_std(name, x, suffix, before)
            g = self.put(f"{name}.grubbs{suffix}", np.abs(x - mean).max() / std)
            if limit_of:
                slips = [limit * math.sqrt(n / (n - 1)), grubbs(n, 0.02), grubbs(n + 1, 0.01)]
                self.put(f"{name}.grubbs_limit{suffix}", limit, slips)
            if not self.decide(f"{name}.outlier{suffix}", g > limit):
                return x, mean, std
            before, x = x, np.delete(x, np.abs(x - mean).argmax())

    def finish(self, name, value, unit, s, epsilon, limits, whole=True, theta=True, record=True):
        root = math.hypot(*limits)
        if len(limits) < 3:
            theta = self.put(f"{name}.systematic_bound", sum(limits), [1.1 * root], ask=theta)
        else:
            theta = self.put(f"{name}.systematic_bound", 1.1 * root, [root, sum(limits)])
        spread = (theta if len(limits) < 3 else root) / ROOT_3
        s_theta = self.put(f"{name}.systematic_std", spread, more=not whole, ask=whole)
        total = self.put(f"{name}.total_std", math.hypot(s_theta, s), more=not whole, ask=whole)
        k = self.put(f"{name}.factor", (epsilon + theta) / (s + s_theta), ask=whole)
        bound = self.put(f"{name}.bound", k * total, [epsilon + theta])
        if whole is True:
            self.put(f"{name}.relative_bound", 100 * bound / value, [bound / value])
        if record:
            self.record(name, value, bound, unit)
        return bound

    def record(self, name, value, bound, unit):
        x, delta = Decimal(repr(float(value))), Decimal(repr(float(bound)))
        place = Decimal(1).scaleb(delta.adjusted() - (delta.as_tuple().digits[0] <= 3))

        def written(of_value=place, of_bound=place, tail=f"{unit}, P = 0.95"):
            pair = x.quantize(of_value, ROUND_HALF_UP), delta.quantize(of_bound, ROUND_HALF_UP)
            return f"({pair[0]:f} +- {pair[1]:f}) {tail}"

        finer = place.scaleb(-1)
        self.answers[f"{name}.record"] = written()
        self.slips[f"{name}.record"] = [
            written(finer),
            written(finer.scaleb(-1), finer.scaleb(-1)),
            written(tail=unit),
            written(tail="P = 0.95"),
        ]

    def random_part(self, name, s, n, std):
        t = self.t(f"{name}.t", self.count(f"{name}.dof", n - 1, [n]))
        return t, self.put(f"{name}.random_bound", t * s, [t * std])

    def emf(self, rows):
        x, mean, std = self.screen("E", np.array(rows, float)[:, 0], lambda n: grubbs(n, 0.01))
        n, squares = len(x), ((x - mean) ** 2).sum()
        ratio = (np.diff(x) ** 2).sum() / (2 * squares)
        ratio = self.put("E.abbe", ratio, [2 * ratio])
        self.decide("E.drifts", ratio < self.put("E.abbe_limit", ABBE[n]))
        absolute = np.abs(x - mean).mean()
        d = self.put("E.d", absolute / math.sqrt(squares / n), [absolute / std])
        low, high = self.put("E.d_low", D_LOW[1]), self.put("E.d_high", D_HIGH[1])
        tails = self.count("E.tails", int((np.abs(x - mean) > 2.58 * std).sum()))
        self.decide("E.normal", low < d <= high and tails <= 1)
        s = self.std_error("E", std, n)
        _, epsilon = self.random_part("E", s, n, std)
        basic = (0.05 + 0.02 * (1 / mean - 1)) * mean / 100
        limits = [self.put(f"E.limit{i}", x) for i, x in enumerate((basic, 15e-5, 3e-4 * mean), 1)]
        self.finish("E", mean, "V", s, epsilon, limits)

    def histogram(self, rows):
        x, mean, std = self.screen("U", np.array(rows, float)[:, 0], None)
        n, millivolts = len(x), np.rint(1000 * (x - x.min())).astype(int)
        width = self.put("U.bin_width", np.ptp(x) / 5, more=1)
        found = np.bincount(np.minimum(5 * millivolts // millivolts.max(), 4), minlength=5).tolist()
        for j, count in enumerate(found, 1):
            self.count(f"U.count{j}", count)
        z = np.round((x.min() + width * np.arange(1, 5) - mean) / std, 2)
        shares = np.diff(stats.norm.cdf(z), prepend=0, append=1)
        due = [self.put(f"U.expected{j}", n * share) for j, share in enumerate(shares, 1)]
        for end in (0, -1):
            if due[end] < 5:
                for counts in (found, due):
                    merged = counts.pop(end)
                    counts[end] += merged
        chi = self.put(
            "U.chi_square", sum((a - b) ** 2 / b for a, b in zip(found, due, strict=True))
        )
        dof = self.count("U.chi_square_dof", len(due) - 3, [len(due) - 1])
        limit = self.put("U.chi_square_limit", stats.chi2.isf(0.05, dof))
        self.decide("U.normal", chi <= limit)
        s = self.std_error("U", std, n)
        _, epsilon = self.random_part("U", s, n, std)
        self.finish("U", mean, "V", s, epsilon, [self.put("U.limit1", 0.005, [0.0005 * mean])])

    def ranges(self, rows):
        x = [float(cell) for cell in rows[0]]
        limits = [0.075, 0.3, 0.3, x[3] / 100, (1 + 0.5 * (20 / x[4] - 1)) * x[4] / 100]
        slips = [0.005 * x[0], 0.005 * x[1], 0.002 * x[2], 0.3, 0.1]
        for i, (value, limit, slip) in enumerate(zip(x, limits, slips, strict=True), 1):
            self.put(f"U{i}.limit1", limit, [slip])
            self.put(f"U{i}.relative_bound", 100 * limit / value)
            if i < 3:
                self.record(f"U{i}", value, limit, "V")
        self.count("loss", 4)
        self.answers["best"] = f"U{np.argmin(limits) + 1}"

    def power(self, rows):
        u, i = np.array(rows, float).T
        (mu, su), eu = (found := self.mean_and_std("U", u)), self.std_error("U", found[1], 10)
        (mi, si), ei = (found := self.mean_and_std("I", i)), self.std_error("I", found[1], 10)
        r = (u - mu) @ (i - mi) / (9 * su * si)
        r = self.put("U,I.r", r, [0.9 * r, 10 * r])
        statistic = self.put("U,I.t_of_r", abs(r) * math.sqrt(8 / (1 - r * r)))
        self.decide("U,I.correlated", statistic > self.t("U,I.t", self.count("U,I.dof", 8, [9])))
        t, epsilon = self.random_part("U", eu, 10, su)
        brief = {"whole": False, "theta": False, "record": False}
        theta_u = self.put("U.limit1", 1e-4 * mu + 1e-3, [1e-3, 1e-4 * mu])
        bounds = [self.finish("U", mu, "V", eu, epsilon, [theta_u], **brief)]
        epsilon, theta_i = self.put("I.random_bound", t * ei), self.put("I.limit1", 0.2)
        bounds.append(self.finish("I", mi, "mA", ei, epsilon, [theta_i], **brief))
        for name, unit, exact, slopes in (
            ("P", "mW", mu * mi, (mi, mu)),
            ("R", "kOhm", mu / mi, (1 / mi, -mu / mi**2)),
        ):
            value = self.put(f"{name}.value", exact, more=2)
            cu, ci = (
                self.put(f"{name}.slope_{x}", c, [-c]) for x, c in zip("UI", slopes, strict=True)
            )
            apart, cross = (cu * eu) ** 2 + (ci * ei) ** 2, 2 * r * cu * eu * ci * ei
            slips = [math.sqrt(apart), math.sqrt(apart - cross)]
            s = self.put(f"{name}.std_error", math.sqrt(apart + cross), slips)
            epsilon = self.put(f"{name}.random_bound", t * s)
            limits = [
                self.put(f"{name}.limit1", cu * theta_u),
                self.put(f"{name}.limit2", abs(ci) * 0.2),
            ]
            bound = self.finish(name, value, unit, s, epsilon, limits, whole=False)
            if name == "P":
                own = (
                    self.put("P.partial_U", cu * bounds[0]),
                    self.put("P.partial_I", ci * bounds[1]),
                )
                self.answers["P.negligible"] = (
                    "U" if own[0] < min(bound, math.hypot(*own)) / 3 else "none"
                )

    def least_squares(self, first, second, free, units, limits):
        n, design = len(free), np.column_stack([first, second])
        sums = {"n11": first @ first, "n12": first @ second, "l1": first @ free}
        for key, total in (sums | {"n22": second @ second, "l2": second @ free}).items():
            self.put(key, total, more=6)
        fit = np.linalg.lstsq(design, free, rcond=None)[0]
        values = [self.put(f"{x}.value", y, more=4) for x, y in zip(units, fit, strict=True)]
        squares = ((free - design @ values) ** 2).sum()
        self.count("dof", n - 2, [n - 1])
        sigma = self.put("sigma", math.sqrt(squares / (n - 2)), [math.sqrt(squares / (n - 1))])
        t = self.t("t", n - 2)
        for (name, unit), value, weights in zip(
            units.items(), values, np.linalg.pinv(design), strict=True
        ):
            s = self.put(f"{name}.std_error", sigma * np.linalg.norm(weights), [sigma])
            epsilon = self.put(f"{name}.random_bound", t * s)
            theta = self.put(
                f"{name}.limit1", np.abs(weights) @ limits, [np.linalg.norm(weights * limits)]
            )
            self.finish(name, value, unit, s, epsilon, [theta], whole=False)
        return values

    def combined(self, rows):
        kind, x = rows[0][0][0], np.array([row[1] for row in rows], float)
        first = np.array([float(f"{kind}1" in row[0]) for row in rows])
        second = np.array(
            [(f"{kind}2" in row[0]) * (-1.0 if "-" in row[0] else 1.0) for row in rows]
        )
        unit, c, d, top = ("Ohm", 0.05, 0.02, 1000) if kind == "R" else ("V", 0.02, 0.01, 2)
        limits = (c + d * (top / x - 1)) * x / 100
        self.least_squares(first, second, x, {f"{kind}1": unit, f"{kind}2": unit}, limits)

    def joint(self, rows):
        t, x = np.array(rows, float).T
        limits = (0.05 + 0.02 * ((100 if t[0] == 100 else 200) / x - 1)) * x / 100
        if t[0] == 100:
            self.least_squares(t, t * t, x, {"a": "mV/C", "b": "mV/C^2"}, limits)
        else:
            r0, k = self.least_squares(np.ones(6), t, x, {"R0": "Ohm", "k": "Ohm/°C"}, limits)
            self.put("alpha", k / r0, [k])

    def weights(self, rows):
        means, stds, errors = [], [], []
        for name, x in zip(("U1", "U2"), np.array(rows, float).T, strict=True):
            mean, std = self.mean_and_std(name, x)
            means, stds, errors = (
                [*means, mean],
                [*stds, std],
                [*errors, self.std_error(name, std, 10)],
            )
        ratio = self.put("fisher", (max(stds) / min(stds)) ** 2, [max(stds) / min(stds)])
        limit = self.put("fisher_limit", stats.f.isf(0.025, 9, 9), [stats.f.isf(0.05, 9, 9)])
        self.decide("differs", ratio > limit)
        welch = self.put("welch", abs(means[0] - means[1]) / math.hypot(*errors))
        p = np.array(errors) ** -2.0
        dof = self.put("dof", 9 * (1 / p).sum() ** 2 / (p**-2).sum(), [18])
        self.decide("agree", welch <= self.t("t", math.floor(dof)))
        w = np.array([self.put(f"U.share_U{j + 1}", p[j] / p.sum(), [0.5]) for j in (0, 1)])
        value = self.put("U.value", np.average(means, weights=w), more=3)
        s = self.put("U.std_error", p.sum() ** -0.5)
        t = self.t("U.t", math.floor(self.put("U.dof", 9 / (w**2).sum())))
        epsilon, limits = self.put("U.random_bound", t * s), []
        for j, limit in enumerate((1e-4 * means[0] + 1e-3, 0.005)):
            limits.append(self.put(f"U.limit{j + 1}", w[j] * self.put(f"U{j + 1}.limit1", limit)))
        self.finish("U", value, "V", s, epsilon, limits, whole="but the relative error")

    def factorial(self, rows):
        table = np.array(rows, float)
        runs = sorted({tuple(row) for row in table[:, :3]})
        y = np.array([table[(table[:, :3] == run).all(axis=1), 3] for run in runs])
        coded = np.sign(np.array(runs) - np.mean(runs, axis=0))
        variances, means = y.var(axis=1, ddof=1), y.mean(axis=1)
        total = self.put("variances", variances.sum(), [y.var(axis=1).sum()])
        g = self.put("cochran", variances.max() / total)
        self.decide("uniform", g <= self.put("cochran_limit", 0.6798, [0.5157]))
        b, signs = {}, {}
        for term in ("0", "1", "2", "3", "12", "13", "23", "123"):
            signs[term] = coded[:, [int(i) - 1 for i in term.strip("0")]].prod(axis=1)
            value = round(signs[term] @ means / 8, 9)
            b[term] = self.put(
                f"b{term}.value", value, [2 * value] if abs(value) > 0.01 else [], more=2
            )
        variance = self.put("variance", total / 8)
        s = self.put("std_error", math.sqrt(variance / 16), [math.sqrt(variance / 8)])
        epsilon = self.put("threshold", s * self.t("t", self.count("dof", 8, [15])))
        kept = [term for term in b if abs(b[term]) > epsilon]
        left = 8 - self.count("kept", len(kept))
        misses = ((sum(b[term] * signs[term] for term in kept) - means) ** 2).sum()
        ratio = self.put(
            "fisher", self.put("misfit", 2 * misses / left, [misses / left]) / variance
        )
        limit = self.put("fisher_limit", stats.f.isf(0.05, left, 8), [stats.f.isf(0.05, 8, left)])
        self.decide("adequate", ratio <= limit)
        limits = [self.put("b0.limit1", 0.04)]
        self.finish("b0", b["0"], "V", s, epsilon, limits, whole=False, theta=False)


def solve(lesson, text, digits):
    student = Student(digits)
    getattr(student, lesson)(printed_readings(text))
    return student
