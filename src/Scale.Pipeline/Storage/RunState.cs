using Scale.Data.Csv;
using Scale.Data.Formulas;
using Scale.Pipeline.Passes;
using Scale.Pipeline.Settings;
using Scale.Preparation;

namespace Scale.Pipeline.Storage;

/// <summary>All that a checkpoint holds. The order of <see cref="Transfer"/>, all the way down, is format version 1.</summary>
internal sealed class RunState : IState
{
    public bool Finished;
    public int Passes;
    public int Workers;
    public double ImportSeconds;
    public double PrepareSeconds;
    public double SampleSeconds;

    /// <summary>The shards of the current pass that <see cref="Partial"/> has taken in. They are always the first ones.</summary>
    public int ShardsDone;
    public ShardResult? Partial;

    /// <summary>Null until the design is known.</summary>
    public ModelFacts? Model;

    /// <summary>The row counts of the last pass over the whole table.</summary>
    public RowTally Tally = new();

    /// <summary>These two need the model before they can be read, so they stay as bytes until then.</summary>
    public readonly Deferred Preparer = new();
    public readonly Deferred Sampler = new();

    public SettingValues Settings { get; set; } = new();

    public List<FileFingerprint> Files { get; set; } = [];

    /// <summary>One for each CSV file.</summary>
    public List<CsvProgress> Imports { get; } = [];

    public Survey Survey { get; } = new();

    public List<string> Notes { get; } = [];

    public void Note(string note)
    {
        if (!Notes.Contains(note))
        {
            Notes.Add(note);
        }
    }

    public void Transfer(StateArchive archive)
    {
        Settings.Transfer(archive);
        archive.States(Files, () => new());
        archive.States(Imports, () => new());
        archive.Texts(Notes);
        Survey.Transfer(archive);
        archive.Optional(ref Model, () => new());
        archive.Value(ref Finished);
        archive.Value(ref Passes);
        archive.Value(ref Workers);
        archive.Value(ref ImportSeconds);
        archive.Value(ref PrepareSeconds);
        archive.Value(ref SampleSeconds);
        archive.Value(ref ShardsDone);
        archive.Optional(ref Partial, () => new());
        Tally.Transfer(archive);
        Preparer.Transfer(archive);
        Sampler.Transfer(archive);
    }
}

/// <summary>Stored state that waits for the objects which can read it, and from then on follows them.</summary>
internal sealed class Deferred : IState
{
    private byte[] bytes = [];
    private IState[]? live;

    public bool Exists => bytes.Length > 0 || live is not null;

    /// <summary>Reads the stored bytes, if any, into the first object; then makes the second and reads on into that.</summary>
    public T Attach<T>(IState? first, Func<T> create) where T : IState
    {
        StateArchive? stored = bytes.Length > 0 ? new(new MemoryStream(bytes), reading: true) : null;
        Read(first);
        T second = create();
        Read(second);
        (live, bytes) = (first is null ? [second] : [first, second], []);
        return second;

        void Read(IState? state)
        {
            if (stored is not null)
            {
                state?.Transfer(stored);
            }
        }
    }

    public void Transfer(StateArchive archive)
    {
        byte[] current = bytes;
        if (live is not null)
        {
            using var stream = new MemoryStream();
            Array.ForEach(live, state => state.Transfer(new StateArchive(stream, reading: false)));
            current = stream.ToArray();
        }

        archive.Array(ref current);
        bytes = archive.Reading ? current : bytes;
    }
}

/// <summary>What the data said about the model, kept so that a report needs no data.</summary>
internal sealed class ModelFacts : IState
{
    /// <summary>A level with fewer events or non-events than this is worth a reader's look.</summary>
    private const int Thin = 10;

    public TableFacts Table;

    private readonly List<string> thinNames = [];
    private readonly List<double> thinCounts = [];
    private string eventLevel = "";

    public List<string> Coefficients { get; } = [];

    public string? Event => eventLevel.Length > 0 ? eventLevel : null;

    public IReadOnlyList<(string Factor, string Level, double Rows, double Events)> ThinLevels =>
        [.. Enumerable.Range(0, thinNames.Count / 2).Select(k => (thinNames[2 * k], thinNames[2 * k + 1], thinCounts[2 * k], thinCounts[2 * k + 1]))];

    public static ModelFacts Of(Design design, Models.ResponseKind response, TableFacts table)
    {
        var facts = new ModelFacts { Table = table, eventLevel = design.EventLevel ?? "" };
        facts.Coefficients.AddRange(design.Coefficients);
        foreach (LevelCount level in design.Levels)
        {
            double events = response == Models.ResponseKind.Real ? double.NaN : level.Events;
            if (level.Rows < Thin || events < Thin || (response == Models.ResponseKind.Binary && level.Rows - events < Thin))
            {
                facts.thinNames.AddRange(level.Factor, level.Level);
                facts.thinCounts.AddRange(level.Rows, events);
            }
        }

        return facts;
    }

    public void Transfer(StateArchive archive)
    {
        archive.Texts(Coefficients);
        archive.Text(ref eventLevel);
        archive.Texts(thinNames);
        archive.List(thinCounts);
        var (rows, blockRows, pilotRows, mean, size, offset) = Table;
        archive.Value(ref rows);
        archive.Value(ref blockRows);
        archive.Value(ref pilotRows);
        archive.Value(ref mean);
        archive.Value(ref size);
        archive.Value(ref offset);
        Table = new(rows, blockRows, pilotRows, mean, size, offset);
    }
}
