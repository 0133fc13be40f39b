using MemoryPack;

namespace Scale.Prediction;

/// <summary>Rows of like predictions: their mean prediction, their mean response, and the standard error of that.</summary>
[MemoryPackable(SerializeLayout.Explicit)]
internal sealed partial record CheckBin(
    [property: MemoryPackOrder(0)] double Predicted,
    [property: MemoryPackOrder(1)] double Observed,
    [property: MemoryPackOrder(2)] double Error
);

/// <summary>What a basis adds to the linear predictor along its variable, about the mean of that, with a 95% band.</summary>
[MemoryPackable(SerializeLayout.Explicit)]
internal sealed partial record CurveBand(
    [property: MemoryPackOrder(0)] string Name,
    [property: MemoryPackOrder(1)] string Variable,
    [property: MemoryPackOrder(2)] double[] Grid,
    [property: MemoryPackOrder(3)] double[] Lower,
    [property: MemoryPackOrder(4)] double[] Mean,
    [property: MemoryPackOrder(5)] double[] Upper
);

/// <summary>How counts vary about their predictions.</summary>
/// <param name="Dispersion">Pearson's: their variance, over what the model says.</param>
/// <param name="Excess">The standard errors by which they vary more than Poisson's would, by Dean's score test.</param>
/// <param name="Zeros">The share that are 0, as predicted and as observed.</param>
[MemoryPackable(SerializeLayout.Explicit)]
internal sealed partial record CountCheck(
    [property: MemoryPackOrder(0)] double Dispersion,
    [property: MemoryPackOrder(1)] double Excess,
    [property: MemoryPackOrder(2)] CheckBin Zeros
)
{
    /// <summary>Whether they clearly vary more than Poisson's, and by enough to matter to an interval.</summary>
    [MemoryPackIgnore]
    public bool IsOverdispersed => Dispersion > 1.1 && Excess > 4;
}

/// <summary>How a fitted model suits a sample of its rows. It is stored, so that a report needs no data.</summary>
/// <param name="Rows">The rows in the sample.</param>
/// <param name="Bins">From the lowest predictions to the highest.</param>
/// <param name="Curves">Those of the bases.</param>
/// <param name="Counts">Null unless the response is a count.</param>
/// <param name="Categories">For an ordinal response, each category's share.</param>
[MemoryPackable(SerializeLayout.Explicit)]
internal sealed partial record ModelChecks(
    [property: MemoryPackOrder(0)] long Rows,
    [property: MemoryPackOrder(1)] CheckBin[] Bins,
    [property: MemoryPackOrder(2)] CurveBand[] Curves,
    [property: MemoryPackOrder(3)] CountCheck? Counts,
    [property: MemoryPackOrder(4)] CheckBin[] Categories
);
