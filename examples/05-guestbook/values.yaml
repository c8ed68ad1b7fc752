host: guestbook.example.com
