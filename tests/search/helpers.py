from scipy.optimize import rosen


class Watched:
    """An objective that keeps its points and values."""

    def __init__(self, fun=rosen):
        self.fun, self.points, self.values = fun, [], []

    def __call__(self, x):
        self.values.append(self.fun(x))
        self.points.append(x.copy())
        return self.values[-1]

    @property
    def n_distinct(self):
        return len(set(map(tuple, self.points)))
