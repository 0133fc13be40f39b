using Scale.Tests.Durability;

namespace Scale.Tests.Lakes;

internal sealed class LakeFactAttribute : FactAttribute
{
    public LakeFactAttribute() => Skip = TestLake.SkipReason;
}

internal sealed class LakeTheoryAttribute : TheoryAttribute
{
    public LakeTheoryAttribute() => Skip = TestLake.SkipReason;
}

/// <summary>The process has one endpoint, so the tests that use it take turns.</summary>
[CollectionDefinition(nameof(TestLake))]
public sealed class SharedLake : ICollectionFixture<TestLake>;

/// <summary>An S3 server, which starts when a test first needs it.</summary>
public sealed class TestLake : IDisposable
{
    private readonly Lazy<S3Server> server = new();

    internal static string? SkipReason => S3Server.IsInstalled ? null : "s3rver is not on PATH.";

    internal S3Server Server => server.Value;

    public void Dispose()
    {
        if (server.IsValueCreated)
        {
            Server.Dispose();
        }
    }

    /// <summary>A bench's fit, of a copy of its data under some key.</summary>
    internal FitSettings Upload(Bench bench, string key) =>
        bench.Settings with
        {
            Data = [Server.Upload(bench.Data, key)],
        };
}
