namespace Scale.Models;

/// <summary>Independent priors on the coefficients.</summary>
internal abstract class CoefficientPrior
{
    /// <summary>
    /// This prior, if its log density is exactly quadratic, and otherwise null. A pass folds the prior into its own
    /// quadratic, so a method that samples only the rows' remainders is right for no other kind.
    /// </summary>
    public virtual NormalPrior? Quadratic => null;

    /// <summary>One coefficient's log density up to a constant, and two derivatives.</summary>
    public abstract (double Value, double Slope, double Curvature) Evaluate(int coefficient, double value);

    /// <summary>One over the square of the prior's width, and 0 exactly when the prior is flat.</summary>
    public abstract double Precision(int coefficient);

    /// <summary>A coefficient's law, if that has heavy tails.</summary>
    public virtual StudentLaw? HeavyLaw(int coefficient) => null;

    /// <summary>The prior as --prior spells it.</summary>
    public abstract string Describe(int coefficient);

    public bool IsFlat(int coefficient) => Precision(coefficient) == 0;
}
