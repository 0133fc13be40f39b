using Scale.Pipeline.Checkpoints;
using Scale.Pipeline.Checkpoints.Version1;
using Scale.Pipeline.Settings;
using Scale.Pipeline.Stages;
using Scale.Pipeline.Storage;

namespace Scale.Pipeline;

/// <summary>Reads a run from its checkpoint alone, without its data.</summary>
internal static class StoredRun
{
    /// <summary>A stored run's settings, under those given now.</summary>
    public static SettingValues Settings(string folder, SettingValues given)
    {
        try
        {
            return new RunFolder(folder).Load(warn: _ => { }).Run.Settings.Under(given).With("out", folder);
        }
        catch (Exception fault) when (Faults.IsInputOutput(fault))
        {
            throw Faults.Explain(fault);
        }
    }

    /// <summary>The results that a checkpoint holds.</summary>
    public static (RunPlan Plan, FitSummary Summary) Summarise(RunFolder folder, Checkpoint checkpoint)
    {
        RunPlan plan = checkpoint.Run.PlanWith(checkpoint.Run.Settings);
        Sampled? sampled = null;
        if (checkpoint.Search.Centre is { } centre)
        {
            DescribedModel model = CentreStage.Describe(plan, checkpoint.Centre, checkpoint.Design.Survey);
            sampled = DigestStage.Recall(plan, checkpoint.Digest, model, centre);
        }
        else if (checkpoint.Sample.StoredMethod is not null || checkpoint.Flaw == Flaw.DrawsDiscarded)
        {
            var (model, fit) = CentreStage.Recall(plan, checkpoint.Centre, checkpoint.Design.Survey);
            sampled = SampleStage.Recall(plan, checkpoint.Sample, model, fit);
        }

        if (sampled is null)
        {
            throw ScaleException.Usage($"The run in {folder.Path} has no draws yet. Continue it with scale resume.");
        }

        if (checkpoint.Flaw == Flaw.SkewUnderstated)
        {
            sampled = sampled with { Problems = [Corrections.UnderstatedSkewWarning, .. sampled.Problems] };
        }

        return (
            plan,
            ResultStage.Summarise(plan, sampled with { Checks = checkpoint.Check.Checks }, RunTotals.Of(checkpoint))
        );
    }
}
