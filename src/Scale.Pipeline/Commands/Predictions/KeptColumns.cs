using Scale.Data.Tables;
using Scale.Formulas;

namespace Scale.Pipeline.Commands;

/// <summary>Reads the columns that predictions carry through.</summary>
internal sealed unsafe class KeptColumns : IDisposable
{
    private readonly LabelSet labels = new();
    private readonly TableCursor? cursor;

    public KeptColumns(Table table, IReadOnlyList<string> names)
    {
        Columns =
        [
            .. names.Select(name =>
                Compiler.Usable([.. table.Columns.Where(column => column.Name == name)])
                ?? throw Formula.UnknownColumn(name, table.Columns.Select(column => column.Name))
            ),
        ];
        cursor = names.Count > 0 ? table.Open(names, labels) : null;
    }

    public ColumnInfo[] Columns { get; }

    /// <summary>Fills a block's first columns.</summary>
    public void Read(RowRange rows, PredictionBlock block)
    {
        // A column of identifiers would otherwise outgrow the labels.
        if (labels.Count > LabelSet.Limit / 4 || labels.Characters > LabelSet.CharacterLimit / 4)
        {
            labels.Clear();
        }

        cursor?.Read(rows.Start, (int)rows.Rows);
        for (int column = 0; column < Columns.Length; column++)
        {
            double* values = cursor!.Values[column];
            new ReadOnlySpan<double>(values, (int)rows.Rows).CopyTo(block.Values[column]);
            for (int i = 0; i < rows.Rows && Columns[column].Kind == ColumnKind.Text; i++)
            {
                block.Texts[column][i] = double.IsNaN(values[i]) ? null : labels[(int)values[i]];
            }
        }
    }

    public void Dispose() => cursor?.Dispose();
}
