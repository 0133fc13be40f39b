using System.Text.Json.Nodes;
using CsCheck;
using Scale.Tests.Data.Csv;
using static Scale.Testing.DeltaLogWriter;

namespace Scale.Tests.Data.Delta;

/// <summary>Generated histories of a table, against a plain set of names that is kept beside the log.</summary>
public sealed class DeltaPropertyTests
{
    private const string Constant = "constant.parquet";

    private static readonly string[] Names = ["a", "A", "a b", "a+b", "a%20b", "k=1/a", "k=é/a", "k=a%3Ab/a#?"];

    /// <summary>Each commit adds or removes some files, and may be followed by a checkpoint and a clean-up.</summary>
    private static readonly Gen<(int[] Toggled, int Upkeep)[]> Histories = Gen.Select(
        Gen.Int[0, Names.Length - 1].Array[0, 4],
        Gen.Int[0, 7]
    ).Array[1, 12];

    [Fact]
    public void Every_version_that_the_log_still_holds_has_its_live_files_and_the_others_are_refused()
    {
        foreach ((int[] Toggled, int Upkeep)[] history in Seeded.Draw(Histories, count: 40))
        {
            using var table = new DeltaFolder();
            (List<string[]> versions, int oldest) = Write(table, history);
            Assert.Equal([versions.Count - 1], table.Resolve().Versions);
            for (int version = 0; version < versions.Count; version++)
            {
                if (version < oldest)
                {
                    Assert.Contains(
                        "lacks commit",
                        Assert.Throws<ScaleException>(() => table.Resolve(version)).Message
                    );
                    continue;
                }

                Assert.Equal(
                    versions[version],
                    table.Resolve(version).Files.Select(file => Path.GetRelativePath(table.Root, file.Path))
                );
            }
        }
    }

    private static (List<string[]> Versions, int Oldest) Write(DeltaFolder table, (int[] Toggled, int Upkeep)[] history)
    {
        foreach (string name in Names.Append(Constant))
        {
            string path = Path.Combine(table.Root, name);
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.WriteAllText(path, name);
        }

        SortedSet<string> live = new(StringComparer.Ordinal) { Constant };
        List<string[]> versions = [];
        int oldest = 0;
        foreach ((int[] toggled, int upkeep) in history)
        {
            List<JsonObject> actions = [Action("commitInfo", []), Action("txn", new() { ["appId"] = "writer" })];
            foreach (string name in toggled.Distinct().Select(place => Names[place]))
            {
                actions.Add(live.Contains(name) ? Remove(name) : table.Log.Add(name));
                live.SymmetricExceptWith([name]);
            }

            table.Log.Commit(
                versions.Count == 0 ? [.. actions, table.Log.Add(Constant), .. DeltaFolder.Creation] : actions
            );
            if (upkeep == 0)
            {
                Array.ForEach(Directory.GetFiles(Path.Combine(table.Root, "_delta_log")), File.Delete);
                oldest = versions.Count;
            }

            if (upkeep <= 1)
            {
                table.Log.Write(
                    $"{versions.Count:D20}.checkpoint.{Guid.Empty}.json",
                    [
                        .. DeltaFolder.Creation,
                        .. live.Select(name => table.Log.Add(name)),
                        .. Names.Except(live).Select(Remove),
                    ]
                );
            }

            versions.Add([.. live]);
        }

        return (versions, oldest);
    }
}
