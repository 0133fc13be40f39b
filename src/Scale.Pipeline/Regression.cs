using Microsoft.Extensions.DependencyInjection;
using Scale.Pipeline;
using Scale.Pipeline.Settings;

namespace Scale;

/// <summary>Fits regressions. A run lives in its folder, so the library and the command can take turns at one.</summary>
/// <remarks>
/// Cancelling, or reaching the <c>max-time</c> option, writes a checkpoint and then throws <see cref="OperationCanceledException"/>.
/// Any refusal or fault is a <see cref="ScaleException"/>.
/// </remarks>
public static class Regression
{
    /// <summary>Starts a run, or continues the one that the folder holds, and writes its results there.</summary>
    public static Task<FitSummary> FitAsync(FitSettings settings, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default) =>
        Task.Run(() => FitRun.RunAsync(SettingValues.From(settings), new() { Progress = progress }, cancellationToken), CancellationToken.None);

    /// <summary>Continues a stopped run with its stored settings, or extends a finished one to a larger <paramref name="ess"/>.</summary>
    public static Task<FitSummary> ResumeAsync(string folder, long? ess = null, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default) =>
        Task.Run(() => FitRun.RunAsync(FitRun.Recall(folder, ess is null ? new() : new SettingValues().With("ess", $"{ess}")), new() { Progress = progress }, cancellationToken), CancellationToken.None);

    /// <summary>Runs one fit in the background of your host. Ask the host for <see cref="FitService"/> to await it.</summary>
    public static IServiceCollection AddScaleFit(this IServiceCollection services, FitSettings settings, IProgress<FitProgress>? progress = null) =>
        services.AddScaleFit(SettingValues.From(settings), new RunHooks { Progress = progress });

    internal static IServiceCollection AddScaleFit(this IServiceCollection services, SettingValues values, RunHooks hooks) =>
        services.AddSingleton(_ => new FitService(values, hooks)).AddHostedService(provider => provider.GetRequiredService<FitService>());
}
