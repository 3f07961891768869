using Muster.Contracts.Jobs;

namespace Muster.Leader.Verification;

/// <summary>Which results are checked. The choice is made after a result has arrived, so its node cannot have known.</summary>
internal static class Sampling
{
    public const double MinRate = 0.05;

    /// <summary>
    /// A node's first three results are checked, and then ever fewer: the minimum is reached after 40 passed checks.
    /// </summary>
    public static double RateAfter(long checksPassed) => Math.Clamp(2.0 / Math.Max(checksPassed, 1), MinRate, 1);

    /// <param name="mode">Null if the job did not say.</param>
    /// <param name="checksPassed">Counting those under way, or a burst of results from a new node would all be checked.</param>
    public static double ChanceOfCheck(
        VerifyMode? mode, int index, bool isTrusted, long checksPassed, bool hasSecondNode) => mode switch
        {
            VerifyMode.None => 0,
            VerifyMode.All => 1,

            // A job that asks for verification gets some, however short it is.
            VerifyMode.Sample => index == 0 ? 1 : RateAfter(checksPassed),
            _ => isTrusted || !hasSecondNode ? 0 : RateAfter(checksPassed),
        };
}
