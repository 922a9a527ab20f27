SELECT embedded
