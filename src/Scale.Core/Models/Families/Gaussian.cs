using System.Runtime.CompilerServices;
using Scale.Numerics;

namespace Scale.Models;

/// <summary>
/// ℓ(η) = −(y − η)²/2. A pass gives the sufficient statistics of the residuals about its expansion point, which
/// keeps their digits when the response has a large mean. Sigma enters only afterwards, in the sampler.
/// </summary>
internal sealed class Gaussian : GlmFamily<Gaussian.Curve>
{
    public override string Name => "gaussian";

    public override ResponseKind Response => ResponseKind.Real;

    public override LikelihoodShape Shape => LikelihoodShape.Quadratic;

    public override IReadOnlyList<Dispersion> ReportedDispersions => [new("sigma")];

    public override Family WithAllParameters => new NormalErrors();

    public override double Link(double mean) => mean;

    public override double Mean(double eta) => eta;

    internal readonly struct Curve : ICurve
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static void Evaluate<T>(T eta, T exponential, T y, out T score, out T weight, out T value, out T divisor)
            where T : unmanaged, IVector<T>
        {
            score = y - eta;
            weight = T.Of(1);
            value = score * score * T.Of(-0.5);
            divisor = T.Of(1);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static T Influence<T>(T weight)
            where T : unmanaged, IVector<T> => weight;
    }
}
