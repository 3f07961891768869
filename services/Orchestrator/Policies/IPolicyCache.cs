namespace Muster.Orchestrator.Policies;

internal interface IPolicyCache
{
    /// <param name="decide">Reads the record. Its answer is not kept if the user was changed while it ran.</param>
    Task<Decision?> GetAsync(Guid userId, Func<Task<Decision?>> decide);

    /// <summary>Every change to what a user may do goes through here. Nothing from before it is served afterwards.</summary>
    Task<T> ChangeAsync<T>(Guid userId, Func<Task<T>> change);
}
