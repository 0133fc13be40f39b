using System.Buffers;
using Scale.Data.Tables;
using Scale.Preparation;
using Scale.Sparse;

namespace Scale.Pipeline.Commands;

/// <summary>Some new rows on their way from the reader to the file. It is used again for later rows.</summary>
internal sealed class PredictionBlock(SparseLayout layout, ColumnInfo[] columns)
{
    /// <summary>The table's number of its first row, from 0.</summary>
    public long First { get; set; }

    public SparseBlock Rows { get; } = new(layout);

    /// <summary>The rows that lack a value which the model needs.</summary>
    public int Missing { get; set; }

    /// <summary>For each column of the file but the row's number, its values. A missing one is NaN.</summary>
    public double[][] Values { get; } = Array.ConvertAll(columns, _ => new double[DesignBlock.Capacity]);

    /// <summary>For each column of text, its values.</summary>
    public string?[][] Texts { get; } =
        Array.ConvertAll(columns, column => new string?[column.Kind == ColumnKind.Text ? DesignBlock.Capacity : 0]);

    /// <summary>The rows as a file of text spells them.</summary>
    public ArrayBufferWriter<byte> Lines { get; } = new();
}
