using MemoryPack;

namespace Scale.Data.Tables;

/// <summary>A column as a table's log declares it.</summary>
[MemoryPackable]
internal sealed partial record DeclaredColumn(string Name, ColumnKind Kind)
{
    /// <summary>Delta Lake ignores the case of a column's name.</summary>
    public static DeclaredColumn? Find(IReadOnlyList<DeclaredColumn>? schema, string name) =>
        schema?.FirstOrDefault(column => column.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
}
