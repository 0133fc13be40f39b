using Scale.Data.Tables;

namespace Scale.Data.Csv;

/// <summary>What is known so far of how to read the cells. Parsers share a plan, so changes are made to a copy.</summary>
internal sealed class ColumnPlan : IState
{
    /// <summary>A point or a comma, or <see cref="Numbers.NoMark"/> while no number has needed one.</summary>
    public char DecimalMark;

    /// <summary>Why that is the mark, as in: line 2 has "1.5".</summary>
    public string DecimalEvidence = "";

    public List<PlannedColumn> Columns { get; } = [];

    public ColumnPlan Copy() => StateArchive.Load(new ColumnPlan(), StateArchive.Save(this));

    public void Transfer(StateArchive archive)
    {
        archive.Value(ref DecimalMark);
        archive.Text(ref DecimalEvidence);
        archive.States(Columns, () => new PlannedColumn());
    }
}

internal sealed class PlannedColumn : IState
{
    public string Name = "";

    /// <summary>Its place in a record.</summary>
    public int Index;
    public ColumnKind Kind;

    /// <summary>The distinct words of the sample that made it text, or 0 if no sample did.</summary>
    public int SampledWords;

    /// <summary>The first of those words and its line, which are to blame if the column proves numeric after all.</summary>
    public string FirstWord = "";
    public long FirstWordLine;

    public void Transfer(StateArchive archive)
    {
        archive.Text(ref Name);
        archive.Value(ref Index);
        archive.Value(ref Kind);
        archive.Value(ref SampledWords);
        archive.Text(ref FirstWord);
        archive.Value(ref FirstWordLine);
    }
}
