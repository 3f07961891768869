namespace Muster.Coordination.Dedupe;

/// <summary>A key is free, claimed by one token, or done with a result.</summary>
public abstract record Claim
{
    public sealed record Won : Claim;

    /// <summary>Another token has it. That one may yet fail, so the work must not be taken for done.</summary>
    public sealed record Busy : Claim;

    public sealed record Done(string Result) : Claim;
}

public interface IDedupeStore
{
    /// <summary>One atomic step: of any number of callers, one wins.</summary>
    Task<Claim> ClaimAsync(string key, string token, TimeSpan ttl);

    /// <summary>Marks the key done, or with a null <paramref name="result"/> frees it.</summary>
    /// <returns>False, with nothing changed, if the claim has expired or is another's.</returns>
    Task<bool> SettleAsync(string key, string token, string? result, TimeSpan ttl);
}
