using System.Runtime.CompilerServices;

namespace Scale.Tests;

/// <summary>Points the AWS SDK at loopback before any test runs, in this process and in all that it starts.</summary>
internal static class Confinement
{
    [ModuleInitializer]
    internal static void Begin() => AwsSettings.Confine();
}
