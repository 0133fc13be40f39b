using Scale.Pipeline.Settings;
using Scale.Pipeline.Storage;

namespace Scale.Pipeline.Checkpoints;

/// <summary>Which run this is, and what it has cost and noted. The checkpoint stage keeps it.</summary>
internal sealed class RunSection : ISection
{
    public bool Finished;
    public int Workers;
    public double ImportSeconds;
    public double PrepareSeconds;
    public double SampleSeconds;

    public SettingValues Settings { get; set; } = new();

    /// <summary>The method that the settings meant when the run began, and that preparation works toward.</summary>
    public string? Method { get; set; }

    public List<FileFingerprint> Files { get; set; } = [];

    /// <summary>The version that the run reads of each Delta Lake table among its data.</summary>
    public IReadOnlyList<long> Versions { get; set; } = [];

    public List<string> Notes { get; } = [];

    public void Note(string note)
    {
        if (!Notes.Contains(note))
        {
            Notes.Add(note);
        }
    }

    /// <summary>The plan of this run with these values, under the defaults and the method that it began with.</summary>
    public RunPlan PlanWith(SettingValues values) => new(values.WithDefaultsOf(Settings), Method);

    public void Save(SectionSet stored)
    {
        stored.Set(SectionFormats.Settings, new(Settings.SaveGiven(), Settings.SaveDefaults(), Method));
        stored.Set(SectionFormats.Data, new([.. Files.Select(file => file.Save())], [.. Versions]));
        stored.Set(
            SectionFormats.Progress,
            new(Finished, Workers, ImportSeconds, PrepareSeconds, SampleSeconds, [.. Notes])
        );
    }

    public void Restore(SectionSet stored)
    {
        StoredSettings settings = stored.Get(SectionFormats.Settings);
        Settings = SettingValues.From(settings.Given, settings.Defaults);
        Method = settings.Method;
        StoredData data = stored.Get(SectionFormats.Data);
        Files = [.. data.Files.Select(FileFingerprint.From)];
        Versions = data.Versions ?? [];

        StoredProgress progress = stored.Get(SectionFormats.Progress);
        Finished = progress.Finished;
        Workers = progress.Workers;
        ImportSeconds = progress.ImportSeconds;
        PrepareSeconds = progress.PrepareSeconds;
        SampleSeconds = progress.SampleSeconds;
        Notes.AddRange(progress.Notes);
    }
}
