"""An order statistic for use inside kernels. NumPy's own take seconds to compile."""

from dsp.kernel import Floats, kernel


@kernel
def quantile(values: Floats, share: float) -> float:
    """Return the value that would stand at ``int(share * len(values))`` once sorted. `values` has no NaN."""
    work, rank = values.copy(), int(share * len(values))
    low, high = 0, len(work) - 1
    while low < high:
        pivot, left, right = work[rank], low, high
        while left <= right:
            while work[left] < pivot:
                left += 1
            while work[right] > pivot:
                right -= 1
            if left <= right:
                work[left], work[right] = work[right], work[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return float(work[rank])
