from factors import FACTOR


def scaled(y, problem):
    return FACTOR * y
