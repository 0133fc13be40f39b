using Xunit.Abstractions;
using Xunit.Sdk;

namespace Scale.Tests;

/// <summary>Real tables, reference posteriors and public format files, which are not part of the repository.</summary>
internal static class Reference
{
    private static readonly string? Root = Environment.GetEnvironmentVariable("SCALE_REFERENCE_DIR");

    public static string? SkipReason => string.IsNullOrEmpty(Root) ? "SCALE_REFERENCE_DIR is not set." : null;

    public static string PathOf(string relative) => Path.GetFullPath(Path.Combine(Root!, relative));
}

[TraitDiscoverer("Scale.Tests.ReferenceTrait", "Scale.Tests")]
internal sealed class ReferenceFactAttribute : FactAttribute, ITraitAttribute
{
    public ReferenceFactAttribute() => Skip = Reference.SkipReason;
}

[TraitDiscoverer("Scale.Tests.ReferenceTrait", "Scale.Tests")]
internal sealed class ReferenceTheoryAttribute : TheoryAttribute, ITraitAttribute
{
    public ReferenceTheoryAttribute() => Skip = Reference.SkipReason;
}

/// <summary>Lets <c>--filter Category=Reference</c> pick those tests.</summary>
public sealed class ReferenceTrait : ITraitDiscoverer
{
    public IEnumerable<KeyValuePair<string, string>> GetTraits(IAttributeInfo traitAttribute) =>
        [new("Category", "Reference")];
}
