using System.Globalization;
using System.Text.Json.Nodes;
using Scale.Data.Tables;
using static Scale.Testing.DeltaLogWriter;
using static Scale.Tests.Data.Tables.TableKit;

namespace Scale.Tests.Data.Delta;

/// <summary>Which rows a Delta Lake table's log gives.</summary>
public sealed class DeltaLogTests : IDisposable
{
    private readonly DeltaFolder table = new();

    private DeltaLogWriter Log => table.Log;

    public void Dispose() => table.Dispose();

    [Fact]
    public void A_table_with_a_checkpoint_and_no_first_commits_has_the_rows_that_its_writer_reads()
    {
        JsonArray rows = JsonNode.Parse(File.ReadAllText(DeltaFolder.Foreign + ".json"))!.AsArray();
        using FileTable foreign = Open(DeltaFolder.Foreign);
        object?[][] columns = [.. rows[0]!.AsObject().Select(field => foreign.Column(field.Key))];
        IEnumerable<object?[]> found = Enumerable
            .Range(0, (int)foreign.Rows)
            .Select(row => Array.ConvertAll(columns, column => column[row]));
        Assert.Equal(rows.Select(Cells), found.OrderBy(row => row[0]));

        static object?[] Cells(JsonNode? row) =>
            [
                (double?)row!["id"],
                (string?)row["code"],
                (DateTime.Parse((string)row["day"]!, CultureInfo.InvariantCulture) - DateTime.UnixEpoch).TotalDays,
                (bool)row["open"]! ? 1.0 : 0.0,
                (double?)row["later"],
            ];
    }

    [Fact]
    public void Removed_and_uncommitted_files_are_left_out_and_a_pinned_version_stays()
    {
        Log.Commit([.. DeltaFolder.Creation, table.Add("b.parquet", 2), table.Add("a b%+é.parquet", 1)]);
        Log.Commit(Remove("b.parquet"), table.Add("c.parquet", 3));
        table.Add("uncommitted.parquet", 4);

        Assert.Equal([1.0, 3.0], table.Read());
        Assert.Empty(table.Resolve().Warnings);
        Assert.Equal([1.0, 2.0], table.Read(version: 0));
        Assert.Contains("at version 0", Assert.Single(table.Resolve(version: 0).Warnings));
    }

    [Fact]
    public void A_file_is_the_same_under_a_relative_and_an_absolute_path()
    {
        Log.Commit([.. DeltaFolder.Creation, table.Add("a.parquet", 1), table.Add("b.parquet", 2)]);
        Log.Commit(Action("remove", new() { ["path"] = $"file://{table.Root}/a.parquet" }));
        Assert.Equal([2.0], table.Read());
    }

    [Fact]
    public void Partitions_have_the_values_and_types_of_the_log_whatever_the_folders_say()
    {
        Log.Commit(
            Protocol(),
            Metadata(["x:double", "code:string", "at:timestamp"], partitions: ["CODE", "at"]),
            table.Add("code=7/a.parquet", 1, ("code", "01"), ("at", "1970-01-02 00:00:00.5")),
            table.Add("code=7/b.parquet", 2, ("code", "NULL"), ("at", "1970-01-01T00:00:01.000000Z")),
            table.Add("code=7/c.parquet", 3, ("code", ""), ("at", null))
        );
        Assert.Equal(["01", "NULL", null], table.Read("code"));
        Assert.Equal([86_400.5, 1.0, null], table.Read("at"));
    }

    [Fact]
    public void A_checkpoint_in_parts_counts_only_when_all_are_there()
    {
        string foreign = Path.Combine(DeltaFolder.Foreign, "_delta_log", $"{3:D20}.checkpoint.parquet");
        Log.Commit([.. DeltaFolder.Creation, table.Add("a.parquet", 1)]);
        string commit = Log.Commit(table.Add("b.parquet", 2));
        File.Copy(foreign, Path.ChangeExtension(commit, $"checkpoint.{1:D10}.{2:D10}.parquet"));
        Assert.Equal([1.0, 2.0], table.Read());

        // Its files are those of another table.
        File.Copy(foreign, Path.ChangeExtension(commit, $"checkpoint.{2:D10}.{2:D10}.parquet"));
        Fails(FailureKind.InputOutput, "but is missing", () => table.Read());
    }

    [Fact]
    public void A_checkpoint_takes_its_files_from_its_sidecars()
    {
        string sidecars = Directory.CreateDirectory(Path.Combine(table.Root, "_delta_log/_sidecars")).FullName;
        foreach (string file in Directory.GetFiles(DeltaFolder.Foreign, "*.parquet", SearchOption.AllDirectories))
        {
            string copy = file.Contains("_delta_log")
                ? Path.Combine(sidecars, "side.parquet")
                : Path.Combine(table.Root, Path.GetRelativePath(DeltaFolder.Foreign, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }

        Log.Write(
            $"{3:D20}.checkpoint.{Guid.Empty}.json",
            Protocol(3, "v2Checkpoint"),
            Metadata(["id:long"]),
            Action("sidecar", new() { ["path"] = "side.parquet" })
        );
        Assert.Equal([1.0, 3.0, 4.0, 5.0, 6.0], table.Read("id").Order());
    }

    [Theory]
    [InlineData(3, "deletionVectors", "none", "deletion vectors")]
    [InlineData(2, null, "name", "column mapping")]
    [InlineData(3, "columnMapping", "id", "column mapping")]
    [InlineData(3, "typeWidening", "none", "typeWidening")]
    [InlineData(3, "notYetInvented", "none", "notYetInvented")]
    [InlineData(4, null, "none", "version 4 of the reader protocol")]
    public void A_reader_feature_is_refused_by_name_from_the_version_that_brings_it(
        int readerVersion,
        string? feature,
        string mapping,
        string name
    )
    {
        Log.Commit([.. DeltaFolder.Creation, table.Add("a.parquet", 1)]);
        Log.Commit(Protocol(readerVersion, feature is null ? [] : [feature]), Metadata(["x:double"], [], mapping));
        Fails(FailureKind.Refused, name, () => table.Read());
        Assert.Equal([1.0], table.Read(version: 0));
    }

    [Fact]
    public void A_deletion_vector_is_refused_even_if_the_protocol_omits_it()
    {
        Log.Commit([.. DeltaFolder.Creation, table.Add("a.parquet", 1)]);
        JsonObject again = Log.Add("a.parquet");
        again["add"]!["deletionVector"] = new JsonObject { ["storageType"] = "u" };
        Log.Commit(again, Remove("a.parquet"));
        Fails(FailureKind.Refused, "deletion vectors", () => table.Read());
    }

    [Theory]
    [InlineData("")]
    [InlineData("{\"add\":{\"path\":\"b.parq")]
    [InlineData("{\"add\":{\"path\":\"b.parquet\"}}")]
    [InlineData("{\"remove\":{\"path\":7}}")]
    [InlineData("[]")]
    public void A_damaged_commit_is_refused_by_name(string text)
    {
        Log.Commit([.. DeltaFolder.Creation, table.Add("a.parquet", 1)]);
        string commit = Log.Commit();
        File.WriteAllText(commit, text);
        Fails(FailureKind.Refused, commit, () => table.Read());
        Fails(FailureKind.Refused, text == "" ? "corrupt." : "corrupt at line 1.", () => table.Read());
    }

    [Fact]
    public void A_lost_commit_a_rewritten_file_and_a_lost_file_are_each_named()
    {
        Log.Commit([.. DeltaFolder.Creation, table.Add("a.parquet", 1)]);
        File.Delete(Log.Commit(Remove("a.parquet")));
        Log.Commit(table.Add("b.parquet", 2));
        Fails(FailureKind.Refused, "lacks commit 1", () => table.Read());

        string file = Path.Combine(table.Root, "a.parquet");
        WriteParquet(file, Batch(("x", Doubles(1, 2, 3))));
        Fails(FailureKind.Refused, $"{file} has", () => table.Read(version: 0));
        File.Delete(file);
        Fails(FailureKind.InputOutput, $"{file} belongs to version 0", () => table.Read(version: 0));
    }
}
