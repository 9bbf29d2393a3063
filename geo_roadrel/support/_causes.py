"""Translatable messages for the errors of the operating system and of libraries."""

import errno

from geo_roadrel.support._messages import Message, message_of

_BY_NUMBER = {
    errno.EACCES: Message("Permission denied"),
    errno.EPERM: Message("Operation not permitted"),
    errno.ENOENT: Message("No such file or directory"),
    errno.EEXIST: Message("File exists"),
    errno.ENOTDIR: Message("Not a directory"),
    errno.EISDIR: Message("Is a directory"),
    errno.ENOSPC: Message("No space left on device"),
    errno.EDQUOT: Message("Disk quota exceeded"),
    errno.EFBIG: Message("File too large"),
    errno.EROFS: Message("Read-only file system"),
    errno.ENAMETOOLONG: Message("File name too long"),
    errno.ELOOP: Message("Too many levels of symbolic links"),
    errno.EMFILE: Message("Too many open files"),
    errno.EBUSY: Message("Device or resource busy"),
    errno.EINVAL: Message("Invalid argument"),
    errno.EIO: Message("Input/output error"),
}
# What Python and GDAL say of most damaged files.
_BY_WORDS = {
    "File is not a zip file": Message("it is not a whole zip file"),
    "not recognized as": Message("its format is not recognised"),
}
_LONGEST_DETAIL = 200


def cause_of(error: BaseException) -> str:
    """Why the system or a library failed. Words that are not known here are quoted as they are."""
    if isinstance(error, OSError) and error.strerror:
        if getattr(error, "winerror", None):  # Windows says more, and in its user's language
            return error.strerror.rstrip("。")  # Python drops only a Western full stop
        return _BY_NUMBER.get(error.errno or 0) or quoted(error.strerror)
    return quoted(message_of(error))


def quoted(words: str) -> Message:
    """A library's own words, which a Japanese message marks as the original."""
    if isinstance(words, Message):
        return words
    for known, message in _BY_WORDS.items():
        if known in words:
            return message
    return Message("{original}", original=" ".join(words.split()).rstrip(".")[:_LONGEST_DETAIL])
