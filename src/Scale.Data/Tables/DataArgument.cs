using Scale.Data.Stores;
using Scale.Data.Synthetic;

namespace Scale.Data.Tables;

/// <summary>One DATA argument: the name of a synthetic table, or a file, folder or glob in some store.</summary>
internal readonly record struct DataArgument(string Text)
{
    public static readonly char[] Wildcards = ['*', '?'];
    public static readonly char[] Separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];

    public bool IsSynthetic => SyntheticTable.IsNamedBy(Text);

    public bool IsRemote => ByteStores.IsRemote(Text);

    /// <summary>The spelling that does not depend on the working folder.</summary>
    public string Absolute => IsSynthetic ? Text : Store.Absolute(Text);

    /// <summary>Whether it names a local file or folder that is not there.</summary>
    public bool IsMissing => !IsSynthetic && !IsRemote && !HasWildcard(Text) && Store.KindOf(Text) == EntryKind.Missing;

    /// <summary>A short name for the data, fit to be that of a folder.</summary>
    public string ShortName
    {
        get
        {
            if (IsSynthetic)
            {
                return Text.Replace(':', '-');
            }

            string last = Segments(Absolute).LastOrDefault(part => !HasWildcard(part)) ?? "data";
            string name = FileFormats.WithoutCompression(last);
            string stem = Path.GetFileNameWithoutExtension(name);
            bool isFile = IsRemote ? FileFormats.HasDataName(last) : Store.KindOf(Text) == EntryKind.File;
            return stem.Length > 0 && isFile ? stem : name;
        }
    }

    private IByteStore Store => ByteStores.For(Text);

    public static string[] Segments(string path) => path.Split(Separators, StringSplitOptions.RemoveEmptyEntries);

    /// <summary>The argument as a file in a local folder means it, where a relative path starts from there.</summary>
    public string From(string folder) => !IsSynthetic && !IsRemote ? Path.Combine(folder, Text) : Text;

    private static bool HasWildcard(string text) => text.IndexOfAny(Wildcards) >= 0;
}
