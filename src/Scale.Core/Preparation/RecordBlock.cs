namespace Scale.Preparation;

/// <summary>Decoded rows, stored by field. After the fields of a <see cref="Record"/> comes |a|².</summary>
internal sealed class RecordBlock(int dimension)
{
    private const int Stride = DesignBlock.Capacity + 8;
    private readonly double[] cells = GC.AllocateUninitializedArray<double>((Record.Header + dimension + 1) * Stride);

    public int Rows { get; set; }

    public long Bytes => 8L * cells.Length;

    public ReadOnlySpan<double> SquaredNorms => Field(Record.Header + dimension);

    public ReadOnlySpan<double> Field(int field) => cells.AsSpan(field * Stride, Rows);

    public void Put(int field, int first, ReadOnlySpan<double> values) => values.CopyTo(cells.AsSpan(field * Stride + first));

    public void CopyRecord(int row, Span<double> record)
    {
        for (int field = 0; field < record.Length; field++)
        {
            record[field] = cells[field * Stride + row];
        }
    }
}
