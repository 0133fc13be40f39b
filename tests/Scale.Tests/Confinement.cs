using System.Runtime.CompilerServices;

namespace Scale.Tests;

/// <summary>Sets the environment before any test runs, for this process and for all that it starts.</summary>
internal static class Confinement
{
    [ModuleInitializer]
    internal static void Begin()
    {
        AwsSettings.Confine();

        // The tests start hundreds of processes that are not compiled ahead of time, and this makes each quicker.
        Environment.SetEnvironmentVariable("DOTNET_EnableWriteXorExecute", "0");
    }
}
