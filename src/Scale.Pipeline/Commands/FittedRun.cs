using Scale.Diagnostics;
using Scale.Formulas;
using Scale.Models;
using Scale.Pipeline.Checkpoints;
using Scale.Pipeline.Settings;
using Scale.Pipeline.Storage;
using Scale.Prediction;

namespace Scale.Pipeline.Commands;

/// <summary>A stored run with its results, for the commands that put its posterior to use.</summary>
internal sealed class FittedRun
{
    /// <summary>With fewer draws, the ends of an interval have an error of over a tenth of an sd.</summary>
    private const int FewDraws = 500;

    private readonly Action<string> warn;

    public FittedRun(string path, Action<string> warn)
    {
        this.warn = warn;
        Folder = new(path);
        Checkpoint = Folder.Load(warn);
        (Plan, Summary) = StoredRun.Summarise(Folder, Checkpoint);
    }

    public RunFolder Folder { get; }

    public Checkpoint Checkpoint { get; }

    public RunPlan Plan { get; }

    public FitSummary Summary { get; }

    public Survey Survey => Checkpoint.Design.Survey;

    /// <summary>The family with every reported parameter among its dispersions.</summary>
    public Family Family => Plan.Family.WithAllParameters;

    /// <summary>The draws for a design of new rows.</summary>
    public PredictionDraws DrawsFor(Design design)
    {
        int coefficients = design.Coefficients.Count;
        int dispersions = Family.Dispersions.Count;
        PredictionDraws draws =
            design.Groups.Count == 0
                ? PredictionDraws.Of(Summary.Draws, coefficients, dispersions)
                : PredictionDraws.Of(Effects(), coefficients, dispersions, Summary.Seed);
        if (draws.Count < FewDraws)
        {
            string kind = design.Groups.Count == 0 ? "draws" : "draws of the effects";
            warn($"Only {draws.Count} {kind} were kept, so these predictions are rough.");
        }

        return draws;
    }

    private IEffects Effects() =>
        Summary.Effects
        ?? throw ScaleException.Usage($"The run has no draws of its group effects yet. Continue it with scale resume.");
}
