using Scale.Prediction;

namespace Scale.Pipeline.Checkpoints;

/// <summary>The check stage's section.</summary>
internal sealed class CheckSection : ISection
{
    /// <summary>Null until sampling has ended, and in a run that was stored without them.</summary>
    public ModelChecks? Checks { get; set; }

    public void Save(SectionSet stored) => stored.Set(SectionFormats.Checks, Checks);

    public void Restore(SectionSet stored) => Checks = stored.Find(SectionFormats.Checks);
}
