using Muster.Coordination;

namespace Muster.Orchestrator.Messages;

internal sealed class MemoryMailboxes(TimeProvider time) : IMailboxes
{
    private readonly ExpiringMap<string, List<(Letter Letter, DateTimeOffset ExpiresAt)>> boxes = new(time);

    private event Action<string>? Posted;

    public Task<string?> PostAsync(string box, byte[] body, TimeSpan keepFor)
    {
        var id = Use(box, letters =>
        {
            if (letters.Count >= IMailboxes.MaxLetters
                || letters.Sum(kept => kept.Letter.Body.Length) + body.Length > IMailboxes.MaxBytes)
            {
                return null;
            }

            letters.Add((new(Guid.NewGuid().ToString("N"), body), time.GetUtcNow() + keepFor));
            boxes.Set(box, letters, letters.Max(kept => kept.ExpiresAt) - time.GetUtcNow());
            return letters[^1].Letter.Id;
        });
        Posted?.Invoke(box);
        return id;
    }

    public Task<IReadOnlyList<Letter>> ReadAsync(string box, int limit) =>
        Use<IReadOnlyList<Letter>>(box, letters => [.. letters.Take(limit).Select(kept => kept.Letter)]);

    public Task<Letter?> FindAsync(string box, string id) =>
        Use<Letter?>(box, letters => letters.Find(kept => kept.Letter.Id == id).Letter);

    public Task<bool> AcknowledgeAsync(string box, string id) =>
        Use(box, letters => letters.RemoveAll(kept => kept.Letter.Id == id) > 0);

    public Task<int> CountAsync(string box) => Use(box, letters => letters.Count);

    public Task DeleteAsync(string box) => Use(box, letters => letters.RemoveAll(_ => true));

    public IDisposable Listen(string box, Action hint)
    {
        Posted += OnPosted;
        return new Subscription(() => Posted -= OnPosted);

        void OnPosted(string posted)
        {
            if (posted == box) hint();
        }
    }

    private Task<T> Use<T>(string box, Func<List<(Letter Letter, DateTimeOffset ExpiresAt)>, T> use)
    {
        lock (boxes)
        {
            var letters = boxes.Find(box) ?? [];
            letters.RemoveAll(kept => kept.ExpiresAt <= time.GetUtcNow());
            return Task.FromResult(use(letters));
        }
    }
}
