using Scale.Pipeline.Checkpoints.Version1;

namespace Scale.Pipeline.Checkpoints;

/// <summary>One stage's part of a checkpoint, while the run is live.</summary>
internal interface ISection
{
    void Save(SectionSet stored);

    void Restore(SectionSet stored);
}

/// <summary>All that a checkpoint holds: a section for each stage, which that stage alone changes.</summary>
internal sealed class Checkpoint
{
    public RunSection Run { get; } = new();

    public ImportSection Import { get; } = new();

    public DesignSection Design { get; } = new();

    public PassSection Pass { get; } = new();

    public CentreSection Centre { get; } = new();

    public SearchSection Search { get; } = new();

    public SampleSection Sample { get; } = new();

    public DigestSection Digest { get; } = new();

    public CheckSection Check { get; } = new();

    /// <summary>What is wrong with the draws of a run that an earlier release stored.</summary>
    public Flaw Flaw { get; private init; }

    private ISection[] Sections => [Run, Import, Design, Pass, Centre, Search, Sample, Digest, Check];

    public static Checkpoint From(SectionSet stored)
    {
        var checkpoint = new Checkpoint { Flaw = stored.Flaw };
        foreach (ISection section in checkpoint.Sections)
        {
            section.Restore(stored);
        }

        return checkpoint;
    }

    public SectionSet Save()
    {
        var stored = new SectionSet { Flaw = Flaw };
        foreach (ISection section in Sections)
        {
            section.Save(stored);
        }

        return stored;
    }
}
